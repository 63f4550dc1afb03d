//! Reads a SQLite table's columns and keys, and scans its values to find their types.

use std::collections::BTreeMap;

use quadrille_core::Error;
use quadrille_query::sql::{Storage, Table, quoted};
use quadrille_query::{Column, Reference, Schema, Type, Zone};
use rusqlite::{Connection, Result, Row};

use super::value::loose;
use crate::dynamic_types::{ColumnProfile, Survey};
use crate::rowwise::Rule;
use crate::sql::free_name;

/// What is known about a table or view from its declaration and a scan of its values.
pub(super) struct TableInfo {
    pub(super) name: String,
    pub(super) columns: Vec<ColumnInfo>,
    pub(super) table: Table,
    key: Vec<String>,
    /// The table's foreign keys, by the ids that SQLite gives them.
    pub(super) references: BTreeMap<i64, Reference>,
    /// The `CREATE` statement of the table or view.
    pub(super) definition: String,
    pub(super) is_view: bool,
    is_writable: bool,
}

/// What is known about one column from its declaration and a scan of its values.
pub(super) struct ColumnInfo {
    pub(super) column: Column,
    /// The type and format of the values that the column holds.
    pub(super) profile: ColumnProfile,
    pub(super) is_indexed: bool,
    /// Whether SQLite stores text in this column unchanged, even if it looks like a number.
    pub(super) keeps_text: bool,
    is_required: bool,
}

/// Runs `sql` with `name` as its one parameter, and converts each row with `read`.
fn list<T>(
    connection: &Connection,
    sql: &str,
    name: &str,
    read: impl FnMut(&Row<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    connection.prepare(sql)?.query_map([name], read)?.collect()
}

/// Lists the tables and views that a user made, sorted by name.
pub(super) fn names(connection: &Connection) -> Result<Vec<String>> {
    let sql = "SELECT name FROM pragma_table_list WHERE schema = ?1 AND type <> 'shadow' AND name NOT GLOB 'sqlite_*' ORDER BY name";
    list(connection, sql, "main", |row| row.get(0))
}

/// Returns the type that an upper-case column `declaration` names, or `None` for text and for
/// unknown types.
fn declared(declaration: &str) -> Option<Type> {
    let has = |word: &str| declaration.contains(word);
    let scale = declaration
        .split_once(',')
        .and_then(|(_, rest)| rest.trim_matches([' ', ')']).parse().ok());
    Some(match () {
        () if has("BOOL") => Type::Boolean,
        () if has("TIMESTAMPTZ") || has("WITH TIME ZONE") => Type::Timestamp(Some(Zone::UTC)),
        () if has("TIMESTAMP") || has("DATETIME") => Type::Timestamp(None),
        () if has("DATE") => Type::Date,
        () if has("TIME") => Type::Time,
        () if has("INT") => Type::Integer,
        () if has("DEC") || has("NUM") => scale
            .filter(|scale| (0..=15).contains(scale))
            .map_or(Type::Float64, |scale| Type::Decimal { scale }),
        () if has("REAL") || has("FLOA") || has("DOUB") => Type::Float64,
        () => return None,
    })
}

/// Returns whether a column with this `declaration` has text or blob affinity. In any other column,
/// SQLite converts text that looks like a number when it is stored or compared.
fn keeps_text(declaration: &str) -> bool {
    declaration.is_empty()
        || (!declaration.contains("INT")
            && ["CHAR", "CLOB", "TEXT", "BLOB"].iter().any(|word| declaration.contains(word)))
}

fn primary_key(connection: &Connection, name: &str) -> Result<Vec<String>> {
    list(
        connection,
        "SELECT name FROM pragma_table_xinfo(?1) WHERE pk > 0 ORDER BY pk",
        name,
        |row| row.get(0),
    )
}

fn references(connection: &Connection, name: &str) -> Result<BTreeMap<i64, Reference>> {
    let sql = r#"SELECT id, coalesce((SELECT name FROM sqlite_schema WHERE name = "table" COLLATE NOCASE), "table"), "from", "to" FROM pragma_foreign_key_list(?1) ORDER BY id, seq"#;
    let mut references = BTreeMap::new();
    for (id, parent, from, to) in
        list(connection, sql, name, |row| <(i64, String, String, Option<String>)>::try_from(row))?
    {
        let reference =
            references.entry(id).or_insert_with(|| Reference::new(Vec::new(), parent, Vec::new()));
        reference.columns.push(from);
        reference.targets.extend(to);
    }
    for reference in references.values_mut().filter(|reference| reference.targets.is_empty()) {
        reference.targets = primary_key(connection, &reference.resource)?;
    }
    Ok(references)
}

/// Describes the columns of the table `name`, and records in `table` how they are stored. This
/// scans every value, because SQLite does not enforce declared types.
fn describe(connection: &Connection, name: &str, table: &mut Table) -> Result<Vec<ColumnInfo>> {
    let sql = r#"SELECT name, upper(type), "notnull", hidden > 1 FROM pragma_table_xinfo(?1) WHERE hidden <> 1"#;
    let listed = list(connection, sql, name, |row| <(String, String, bool, bool)>::try_from(row))?;
    let sql = "SELECT c.name FROM pragma_index_list(?1) AS i, pragma_index_info(i.name) AS c WHERE c.name IS NOT NULL";
    let mut indexed: Vec<String> = list(connection, sql, name, |row| row.get(0))?;
    indexed.extend(primary_key(connection, name)?);
    let sql = r#"SELECT c.name FROM pragma_index_list(?1) AS i, pragma_index_xinfo(i.name) AS c
        WHERE i."unique" AND c.name IS NOT NULL AND c.key AND upper(c.coll) <> 'BINARY'"#;
    let collated: Vec<String> = list(connection, sql, name, |row| row.get(0))?;
    let mut surveys: Vec<Survey> =
        listed.iter().map(|(_, declaration, ..)| Survey::new(declared(declaration))).collect();
    let selected: Vec<String> = listed.iter().map(|(name, ..)| quoted(name)).collect();
    let mut statement =
        connection.prepare(&format!("SELECT {} FROM {}", selected.join(", "), table.from))?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        for (place, survey) in surveys.iter_mut().enumerate() {
            survey.add(&loose(row.get_ref(place)?));
        }
    }
    let each = listed.into_iter().zip(surveys).map(
        |((name, declaration, is_required, is_computed), survey)| {
            let mut profile = survey.profile();
            profile.is_bytes |= declaration.contains("BLOB");
            let storage = match profile.kind {
                _ if !profile.is_usual || profile.is_bytes => Some(Storage::Loose),
                Type::Text if keeps_text(&declaration) => Some(Storage::Collated),
                Type::Text => Some(Storage::Loose),
                _ => None,
            };
            table
                .required
                .extend((is_required && storage != Some(Storage::Loose)).then(|| name.clone()));
            table.storage.extend(storage.map(|storage| (name.clone(), storage)));
            let mut column = Column::new(&name, profile.kind);
            (column.is_computed, column.is_collated_key) = (is_computed, collated.contains(&name));
            ColumnInfo {
                column,
                profile,
                is_indexed: indexed.contains(&name),
                keeps_text: keeps_text(&declaration),
                is_required,
            }
        },
    );
    Ok(each.collect())
}

/// Describes the rows of `query`, as those of a view. Only a single `SELECT` is accepted.
pub(super) fn read_query(connection: &Connection, query: &str) -> Result<TableInfo> {
    const VIEW: &str = "quadrille_query";
    // The view exists only on this connection, to be described. Other connections use the query.
    connection.execute(&format!("CREATE TEMP VIEW {VIEW} AS {query}"), [])?;
    let mut table = Table::new(VIEW);
    table.from = format!("({query}\n)");
    read(connection, VIEW, table)
}

/// Describes the table or view `name`, which `table` reads, and chooses how its rows are identified:
/// by primary key, a unique `id` column, rowid or position.
pub(super) fn read(connection: &Connection, name: &str, mut table: Table) -> Result<TableInfo> {
    let sql = "SELECT l.type = 'view', l.wr, coalesce(s.sql, '') FROM pragma_table_list(?1) AS l JOIN (SELECT * FROM sqlite_temp_schema UNION ALL SELECT * FROM sqlite_schema) AS s USING (name) WHERE s.type <> 'trigger'";
    let (is_view, lacks_rowid, definition) =
        connection.query_row(sql, [name], |row| <(bool, bool, String)>::try_from(row))?;
    let columns = describe(connection, name, &mut table)?;
    let query_flag = |sql: String| connection.query_row(&sql, [], |row| row.get::<_, bool>(0));
    // A key column must have no nulls, which even a primary key may have in SQLite. It must also
    // have no values of another type, because a filter cannot find those.
    let can_be_key = |name: &String| {
        let column = columns.iter().find(|described| described.column.name == *name);
        column.is_some_and(|described| {
            !described.profile.has_nulls
                && (described.profile.is_usual || described.profile.is_all_bytes)
        })
    };
    let mut key = primary_key(connection, name)?;
    if key.is_empty()
        && can_be_key(&"id".into())
        && query_flag(format!("SELECT count(DISTINCT id) = count(*) FROM {}", table.from))?
    {
        key.push("id".into());
    } else if !key.iter().all(can_be_key) {
        key.clear();
    }
    table.required.extend(key.iter().cloned());
    // A virtual table does not support `RETURNING`, which writes need.
    let is_virtual = definition.starts_with("CREATE VIRTUAL");
    let mut is_writable = !is_view && !is_virtual && !connection.is_readonly("main")?;
    if key.is_empty() {
        let is_free = |alias: &&str| {
            columns.iter().all(|described| !described.column.name.eq_ignore_ascii_case(alias))
        };
        let rowid = match ["_rowid_", "rowid", "oid"].into_iter().find(is_free) {
            Some(rowid)
                if !is_view
                    && !lacks_rowid
                    && query_flag(format!(
                        "SELECT coalesce(min({rowid}), 1) > 0 FROM {}",
                        table.from
                    ))? =>
            {
                Some(rowid)
            }
            _ => None,
        };
        let number = rowid.map_or_else(
            || {
                Schema::new(columns.iter().map(|described| described.column.clone()).collect())
                    .map(|schema| free_name(&schema))
                    .unwrap_or_default()
            },
            str::to_owned,
        );
        if rowid.is_none() {
            table.from = format!(
                "(SELECT *, row_number() OVER () AS {} FROM {})",
                quoted(&number),
                table.from
            );
            is_writable = false;
        }
        table.required.insert(number.clone());
        table.row_number = Some(number);
    }
    Ok(TableInfo {
        name: name.into(),
        columns,
        table,
        key,
        references: references(connection, name)?,
        definition,
        is_view,
        is_writable,
    })
}

impl TableInfo {
    pub(super) fn schema(&self) -> Result<Schema, Error> {
        let schema =
            Schema::new(self.columns.iter().map(|described| described.column.clone()).collect())?;
        Ok(schema
            .with_key(self.key.clone())?
            .with_references(self.references.values().rev().cloned().collect()))
    }

    /// Returns the validation rule for each column, or `None` if the table is read-only.
    pub(super) fn rules(&self) -> Option<Vec<Rule>> {
        let rule = |described: &ColumnInfo| Rule {
            is_required: described.is_required || self.key.contains(&described.column.name),
            ..Rule::of(described.column.kind)
        };
        self.is_writable.then(|| self.columns.iter().map(rule).collect())
    }

    /// Returns notes for the user about values of the wrong type, and about a table that cannot be
    /// edited.
    pub(super) fn notes(&self) -> Vec<String> {
        let lacks_identity = !self.is_view && self.table.from.starts_with('(');
        let read_only = lacks_identity
            .then(|| "it cannot be changed, because nothing tells its rows apart".into());
        let with_strays = self.columns.iter().filter(|described| described.profile.has_strays).map(|described| {
            format!("column {:?} has cells that are not of type {}. They are shown, and count as missing", described.column.name, described.column.kind.name())
        });
        with_strays.chain(read_only).collect()
    }
}
