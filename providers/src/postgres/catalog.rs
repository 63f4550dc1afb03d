//! Reads tables, columns and constraints from PostgreSQL's system catalogs.

use std::collections::HashMap;

use arrow_schema::DataType;
use quadrille_core::Error;
use quadrille_query::sql::{Storage, Table, quoted};
use quadrille_query::{Column, Reference, Schema, Type, Zone};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::pool::Pool;
use crate::rowwise::Rule;

/// The SQL for the resource name of the relation `c` in the namespace `n`. It includes the schema
/// only if the relation is outside the search path.
const NAME: &str = "CASE WHEN pg_table_is_visible(c.oid) THEN c.relname::text ELSE n.nspname || '.' || c.relname END";

/// The query that lists the readable columns of the relation `$1`. A domain is resolved to its base
/// type.
const COLUMNS: &str = "
WITH RECURSIVE own AS (
  SELECT attnum, atttypid AS type, atttypmod AS modifier FROM pg_attribute WHERE attrelid = $1::oid AND attnum > 0 AND NOT attisdropped
  UNION ALL
  SELECT attnum, typbasetype, greatest(modifier, typtypmod) FROM own JOIN pg_type ON oid = type WHERE typtype = 'd')
SELECT attname AS name, CASE WHEN typnamespace = 'pg_catalog'::regnamespace THEN typname ELSE '' END AS base, modifier,
  typcategory = 'A' AND typname LIKE '\\_%' AS is_array, attnotnull AS is_required, attgenerated <> '' OR attidentity = 'a' AS is_computed,
  ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = type ORDER BY enumsortorder) AS choices,
  CASE WHEN collisdeterministic IS FALSE THEN 'loose'
    WHEN collname IN ('C', 'POSIX', 'ucs_basic') OR (collprovider = 'd' AND (SELECT datcollate IN ('C', 'POSIX')
      AND coalesce(to_json(d) ->> 'datlocprovider', 'c') = 'c' FROM pg_database d WHERE datname = current_database())) THEN 'bytes'
    ELSE '' END AS collation
FROM own JOIN pg_type t ON t.oid = type AND typtype <> 'd'
JOIN pg_attribute a ON attrelid = $1::oid AND a.attnum = own.attnum
LEFT JOIN pg_collation c ON c.oid = attcollation
WHERE has_column_privilege($1::oid, a.attnum, 'SELECT') ORDER BY a.attnum";

/// A table, view or foreign table that the user may read.
#[derive(Clone, Deserialize)]
pub(super) struct Relation {
    pub(super) name: String,
    pub(super) is_table: bool,
    oid: i64,
    /// What follows `FROM`: the relation's quoted name, or a query in parentheses.
    qualified: String,
}

impl Relation {
    /// Returns the relation whose rows are those of the `SELECT` statement `query`.
    pub(super) fn of_query(query: &str) -> Self {
        Self {
            name: query.into(),
            is_table: false,
            oid: 0,
            qualified: format!("({query}\n) AS query"),
        }
    }
}

/// Describes the columns of `relation`, which is a query and so is not in the catalogs.
async fn query_attributes(pool: &Pool, relation: &Relation) -> Result<Vec<Attribute>, Error> {
    let (lease, _) = pool.lease("SELECT 1".into(), Vec::new()).await?;
    let prepared = lease.prepare(&format!("SELECT * FROM {}", relation.qualified)).await;
    let attribute = |column: &tokio_postgres::Column| Attribute {
        name: column.name().into(),
        base: if column.type_().schema() == "pg_catalog" {
            column.type_().name().into()
        } else {
            String::new()
        },
        modifier: column.type_modifier(),
        is_array: matches!(column.type_().kind(), tokio_postgres::types::Kind::Array(_)),
        is_required: false,
        is_computed: false,
        choices: Vec::new(),
        collation: String::new(),
    };
    let statement = prepared.map_err(|error| pool.failure(&error))?;
    Ok(statement.iter().flat_map(tokio_postgres::Statement::columns).map(attribute).collect())
}

/// One column of a relation, as [`COLUMNS`] returns it.
#[derive(Deserialize)]
struct Attribute {
    name: String,
    /// The name of the column's type if that is built in, and otherwise empty.
    base: String,
    modifier: i32,
    is_array: bool,
    is_required: bool,
    is_computed: bool,
    choices: Vec<String>,
    collation: String,
}

#[derive(Deserialize)]
struct Constraint {
    name: String,
    /// `p` for the primary key, `u` for a unique index that is valid and has no predicate or
    /// expression, `f` for a foreign key, and empty for anything else.
    kind: String,
    columns: Vec<String>,
    parent: Option<String>,
    targets: Vec<String>,
}

/// What the catalogs say about one relation.
#[derive(Clone)]
pub(super) struct RelationInfo {
    pub(super) schema: Schema,
    pub(super) table: Table,
    pub(super) rules: Vec<Rule>,
    /// The columns of each constraint and unique index, by its name.
    pub(super) constraints: HashMap<String, Vec<String>>,
    /// The names of the array columns whose items are JSON.
    pub(super) arrays_of_json: Vec<String>,
}

/// Runs the catalog query `sql`, with the oid of `relation` as `$1`, and deserialises each row.
async fn list<T: DeserializeOwned>(
    pool: &Pool,
    sql: &str,
    relation: Option<&Relation>,
) -> Result<Vec<T>, Error> {
    let params = relation.iter().map(|relation| relation.oid.into()).collect();
    let rows = pool.query(format!("SELECT to_json(r)::text FROM ({sql}) AS r"), params).await?;
    let each = rows.iter().map(|row| serde_json::from_str(row.try_get(0).unwrap_or_default()));
    each.collect::<Result<_, _>>().map_err(|error| {
        Error::Source(format!("{}: its catalog cannot be read: {error}", pool.name))
    })
}

pub(super) async fn relations(pool: &Pool) -> Result<Vec<Relation>, Error> {
    let sql = format!(
        "SELECT {NAME} AS name, relkind IN ('r', 'p') AS is_table, c.oid::int8, format('%I.%I', nspname, relname) AS qualified
         FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
         WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT relispartition AND nspname !~ '^(pg_|information_schema$)'
           AND has_schema_privilege(n.oid, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT')
         ORDER BY NOT pg_table_is_visible(c.oid), 1"
    );
    list(pool, &sql, None).await
}

async fn constraints(pool: &Pool, relation: &Relation) -> Result<Vec<Constraint>, Error> {
    let names = |numbers: &str, of: &str| {
        format!(
            "ARRAY(SELECT attname FROM unnest({numbers}) WITH ORDINALITY k(number, place) JOIN pg_attribute ON attrelid = {of} AND attnum = number ORDER BY place)"
        )
    };
    let sql = format!(
        "SELECT conname AS name, CASE WHEN contype IN ('p', 'f') THEN contype::text ELSE '' END AS kind, {} AS columns, {NAME} AS parent, {} AS targets
         FROM pg_constraint LEFT JOIN pg_class c ON c.oid = confrelid LEFT JOIN pg_namespace n ON n.oid = relnamespace
         WHERE conrelid = $1::oid AND c.relispartition IS NOT TRUE
         UNION ALL
         SELECT relname, CASE WHEN indisvalid AND indpred IS NULL AND indexprs IS NULL THEN 'u' ELSE '' END, {}, NULL, '{{}}'
         FROM pg_index JOIN pg_class c ON c.oid = indexrelid WHERE indrelid = $1::oid AND indisunique ORDER BY 1",
        names("conkey", "conrelid"),
        names("confkey", "confrelid"),
        names("(indkey::int2[])[0:indnkeyatts - 1]", "indrelid"),
    );
    list(pool, &sql, Some(relation)).await
}

impl Attribute {
    /// Returns the column's type, how it is stored, and the rule for the values that it accepts.
    fn describe(&self) -> (Type, Option<Storage>, Rule) {
        let plain = |kind| (kind, None, Rule::of(kind));
        let sized =
            |kind, data_type| (kind, None, Rule { data_type: Some(data_type), ..Rule::of(kind) });
        let text = |storage| (Type::Text, storage, Rule::of(Type::Text));
        // A type modifier includes the four bytes of a value's header.
        let size = Some(self.modifier - 4).filter(|size| *size >= 0);
        let digits = size.and_then(|size| {
            Some((u8::try_from(size >> 16).ok()?, i8::try_from(size & 0xffff).ok()?))
        });
        let mut described = match (self.base.as_str(), digits) {
            _ if self.is_array => text(Some(Storage::Array)),
            ("bool", _) => plain(Type::Boolean),
            ("int2", _) => sized(Type::Integer, DataType::Int16),
            ("int4", _) => sized(Type::Integer, DataType::Int32),
            ("int8", _) => plain(Type::Integer),
            ("float4", _) => plain(Type::Float32),
            ("float8", _) => plain(Type::Float64),
            ("numeric", Some((digits @ ..=76, scale)))
                if scale.unsigned_abs() <= digits.min(38) =>
            {
                sized(Type::Decimal { scale }, DataType::Decimal256(digits, scale))
            }
            ("numeric", _) => (
                Type::Decimal { scale: 0 },
                Some(Storage::Unscaled),
                Rule { data_type: None, ..Rule::of(Type::Text) },
            ),
            ("date", _) => plain(Type::Date),
            ("time", _) => plain(Type::Time),
            ("timestamp", _) => plain(Type::Timestamp(None)),
            ("timestamptz", _) => plain(Type::Timestamp(Some(Zone::UTC))),
            ("text" | "varchar", _) if self.collation == "bytes" => text(Some(Storage::InOrder)),
            ("text" | "varchar", _) if self.collation.is_empty() => text(None),
            ("uuid", _) => text(Some(Storage::Uuid)),
            _ => text(Some(Storage::AsText)),
        };
        let rule = &mut described.2;
        rule.is_required = self.is_required;
        rule.is_json = self.is_array || matches!(self.base.as_str(), "json" | "jsonb");
        rule.longest = size
            .filter(|_| matches!(self.base.as_str(), "varchar" | "bpchar"))
            .and_then(|size| size.try_into().ok());
        let precision = usize::try_from(self.modifier & 0xffff).ok().filter(|&places| places <= 6);
        rule.places = match self.base.trim_start_matches('_') {
            "timestamp" | "timestamptz" | "time" | "timetz" | "interval" => precision.or(Some(6)),
            "numeric" if self.is_array => digits.and_then(|(_, scale)| scale.try_into().ok()),
            _ => None,
        };
        described
    }
}

/// Reads the columns, key, foreign keys and constraints of `relation`.
pub(super) async fn read(pool: &Pool, relation: &Relation) -> Result<RelationInfo, Error> {
    let attributes = match relation.oid {
        0 => query_attributes(pool, relation).await?,
        _ => list(pool, COLUMNS, Some(relation)).await?,
    };
    if attributes.is_empty() {
        return Err(Error::Source(format!(
            "{}: the table {:?} has no columns, or is gone",
            pool.name, relation.name
        )));
    }
    let (mut table, mut columns, mut rules) = (Table::new(""), Vec::new(), Vec::new());
    table.from.clone_from(&relation.qualified);
    for attribute in &attributes {
        let (mut kind, storage, rule) = attribute.describe();
        if storage == Some(Storage::Unscaled) {
            let sql = format!(
                "SELECT least(coalesce(max(scale({})), 0), 38) FROM {}",
                quoted(&attribute.name),
                table.from
            );
            let scale = pool
                .query(sql, Vec::new())
                .await?
                .first()
                .and_then(|row| row.try_get::<_, i32>(0).ok());
            kind =
                Type::Decimal { scale: scale.and_then(|scale| scale.try_into().ok()).unwrap_or(0) };
        }
        let mut column = Column::new(&attribute.name, kind);
        (column.is_computed, column.choices) = (attribute.is_computed, attribute.choices.clone());
        table.storage.extend(storage.map(|storage| (attribute.name.clone(), storage)));
        table.required.extend(attribute.is_required.then(|| attribute.name.clone()));
        columns.push(column);
        rules.push(rule);
    }
    let constraints =
        if relation.oid == 0 { Vec::new() } else { constraints(pool, relation).await? };
    let of_kind =
        |kind: &'static str| constraints.iter().filter(move |constraint| constraint.kind == kind);
    let key = of_kind("p")
        .chain(of_kind("u"))
        .find(|key| key.columns.iter().all(|name| table.required.contains(name)));
    let references = of_kind("f").map(|foreign_key| {
        Reference::new(
            foreign_key.columns.clone(),
            foreign_key.parent.clone().unwrap_or_default(),
            foreign_key.targets.clone(),
        )
    });
    let schema = Schema::new(columns)?
        .with_key(key.map(|key| key.columns.clone()).unwrap_or_default())?
        .with_references(references.collect());
    let of_json = attributes
        .into_iter()
        .filter(|attribute| matches!(attribute.base.as_str(), "_json" | "_jsonb"));
    Ok(RelationInfo {
        schema,
        table,
        rules,
        constraints: constraints
            .into_iter()
            .map(|constraint| (constraint.name, constraint.columns))
            .collect(),
        arrays_of_json: of_json.map(|attribute| attribute.name).collect(),
    })
}
