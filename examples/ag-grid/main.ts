import { AllCommunityModule, ModuleRegistry, createGrid, type ColDef, type IGetRowsParams } from 'ag-grid-community';

type Row = Record<string, unknown>;
type Reply = { rowData: Row[]; rowKeys: unknown[]; rowCount: number | null };

const query = new URLSearchParams(location.search);
const server = query.get('server') ?? 'http://localhost:8080';
const resource = encodeURIComponent(query.get('resource') ?? 'planes');

function say(message: string): void {
  document.querySelector('#status')!.textContent = message;
}

async function send<T>(method: string, path: string, body?: object): Promise<T> {
  const headers = { 'Content-Type': 'application/json' };
  const response = await fetch(server + path, { method, headers, body: body && JSON.stringify(body) });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.message);
  return reply;
}

// A row holds only its columns. Its key comes beside it, and names it under /api.
const paths = new WeakMap<Row, string>();

async function getRows({ startRow, endRow, sortModel, filterModel, ...grid }: IGetRowsParams): Promise<void> {
  try {
    const reply = await send<Reply>('POST', `/ag/${resource}`, { startRow, endRow, sortModel, filterModel });
    reply.rowKeys.forEach((key, at) => {
      const id = typeof key === 'string' ? key : JSON.stringify(key);
      paths.set(reply.rowData[at], `/api/${resource}/${encodeURIComponent(id)}`);
    });
    const isLast = reply.rowData.length < endRow - startRow;
    grid.successCallback(reply.rowData, reply.rowCount ?? (isLast ? startRow + reply.rowData.length : undefined));
  } catch (error) {
    say(String(error));
    grid.failCallback();
  }
}

async function write(done: string, method: string, path: string, body?: object): Promise<void> {
  await send(method, path, body).then(() => say(done), (error) => say(String(error)));
  grid.deselectAll();
  grid.refreshInfiniteCache();
}

ModuleRegistry.registerModules([AllCommunityModule]);
const grid = createGrid<Row>(document.querySelector('#grid')!, {
  rowModelType: 'infinite',
  datasource: { getRows },
  suppressFieldDotNotation: true,
  rowSelection: { mode: 'singleRow' },
  defaultColDef: { floatingFilter: true, flex: 1, minWidth: 130 },
  readOnlyEdit: true,
  onCellEditRequest: ({ data, colDef, newValue }) => write('Saved', 'PATCH', paths.get(data)!, { [colDef.field!]: newValue ?? null }),
});
send<ColDef<Row>[]>('GET', `/ag/${resource}/columns`).then(
  (columnDefs) => grid.setGridOption('columnDefs', columnDefs),
  (error) => say(`${error}. Does ${server} run, with --allow-origin ${location.origin}?`),
);

document.querySelector('#add')!.addEventListener('click', async () => {
  await write('Added an empty row at the end', 'POST', `/api/${resource}`, {});
  grid.ensureIndexVisible(grid.getDisplayedRowCount() - 1, 'top');
});
document.querySelector('#delete')!.addEventListener('click', () => {
  for (const row of grid.getSelectedRows()) void write('Deleted', 'DELETE', paths.get(row)!);
});
