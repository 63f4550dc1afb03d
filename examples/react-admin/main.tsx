import simpleRestProvider from 'ra-data-simple-rest';
import type { ReactElement } from 'react';
import { Admin, Create, DataTable, Edit, InfiniteList, NumberInput, Resource, SearchInput, SimpleForm, TextInput } from 'react-admin';
import { createRoot } from 'react-dom/client';

const server = new URLSearchParams(location.search).get('server') ?? 'http://localhost:8080';

const filters = [
  <SearchInput key="q" source="q" alwaysOn />,
  <NumberInput key="seats" source="seats_gte" label="Seats, at least" alwaysOn />,
];

const Planes = (): ReactElement => (
  <InfiniteList filters={filters} perPage={25}>
    <DataTable>
      {['tailnum', 'year', 'manufacturer', 'model', 'seats'].map((source) => <DataTable.Col key={source} source={source} />)}
    </DataTable>
  </InfiniteList>
);

const form = (
  <SimpleForm>
    <TextInput source="tailnum" />
    <NumberInput source="year" />
    <TextInput source="manufacturer" />
    <TextInput source="model" />
    <NumberInput source="seats" />
  </SimpleForm>
);

// A pessimistic form waits for the server, and shows each of its errors at its field.
createRoot(document.querySelector('#root')!).render(
  <Admin dataProvider={simpleRestProvider(`${server}/api`)} disableTelemetry>
    <Resource
      name="planes"
      recordRepresentation="tailnum"
      list={Planes}
      edit={<Edit mutationMode="pessimistic">{form}</Edit>}
      create={<Create redirect="list">{form}</Create>}
    />
  </Admin>,
);
