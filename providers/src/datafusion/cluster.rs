//! Queries Parquet files on an Apache Ballista cluster.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, Schema};
use ballista::prelude::{SessionConfigExt, SessionContextExt};
use datafusion::common::{Result, ScalarValue, plan_datafusion_err};
use datafusion::datasource::file_format::parquet::ParquetFormat;
use datafusion::datasource::listing::{
    ListingOptions, ListingTable, ListingTableConfig, ListingTableUrl,
};
use datafusion::execution::SessionStateBuilder;
use datafusion::logical_expr::{LogicalPlan, Union};
use datafusion::prelude::{DataFrame, SessionConfig, SessionContext, ident, lit, nanvl};
use futures_lite::future::block_on;
use quadrille_core::{Context, Error, Progress, Provider, Source, async_trait};
use quadrille_query::sql::{Dialect, Sql, Table};

use super::session::{allow_deep_filters, collect, plan, run, to_fetched};
use super::{TABLE, describe, provider_with_key};
use crate::FileSource;
use crate::dynamic_types::Fetched;
use crate::file::DiskTable;
use crate::sql::Database;

/// A Parquet file or a folder of them, whose requests a Ballista 55 cluster answers.
///
/// This machine, the scheduler and every executor must have the files at the same path. Rows have
/// no row numbers on a cluster, so ties in a sort are broken by the table's key, or else by its
/// other columns.
#[derive(Clone, Debug)]
pub struct ClusterSource {
    file: FileSource,
    scheduler: String,
}

struct Cluster {
    session: SessionContext,
    table: Arc<Table>,
    scheduler: String,
}

/// Files that have the same values in the partition columns, such as those under `year=2024/`.
struct Partition {
    paths: Vec<PathBuf>,
    /// For each column that the files do not store, the one value that all their rows have.
    constants: Vec<Option<ArrayRef>>,
}

impl ClusterSource {
    /// Creates a source for the table in `file`, on the cluster whose scheduler is at
    /// `df://host:port`.
    ///
    /// # Errors
    /// Fails if `scheduler` is not a `df://` URL with a host, or if it has a user name or a
    /// password.
    pub fn new(file: FileSource, scheduler: &str) -> Result<Self, Error> {
        let is_plain = |url: url::Url| {
            url.scheme() == "df"
                && url.has_host()
                && url.username().is_empty()
                && url.password().is_none()
        };
        if !url::Url::parse(scheduler).is_ok_and(is_plain) {
            return Err(Error::Source(
                "a cluster is named by its scheduler, as df://host:port".into(),
            ));
        }
        Ok(Self { file, scheduler: scheduler.to_owned() })
    }
}

/// Replaces `Utf8View` with `Utf8`, because Ballista cannot send string views between stages.
fn without_views(data_type: &DataType) -> DataType {
    if *data_type == DataType::Utf8View { DataType::Utf8 } else { data_type.clone() }
}

/// Returns the plan that reads one partition, with its constant columns filled in.
fn scan(
    session: &SessionContext,
    fields: &[Field],
    partition: Partition,
) -> Result<Arc<LogicalPlan>> {
    let Partition { paths, constants } = partition;
    let url = |path: &PathBuf| {
        let url = url::Url::from_file_path(path.canonicalize()?);
        ListingTableUrl::try_new(
            url.map_err(|()| plan_datafusion_err!("{} has no URL", path.display()))?,
            None,
        )
    };
    let stored = fields.iter().zip(&constants).filter(|(_, constant)| constant.is_none());
    let stored =
        stored.map(|(field, _)| Field::new(field.name(), without_views(field.data_type()), true));
    let format = Arc::new(ParquetFormat::default().with_force_view_types(false));
    let config =
        ListingTableConfig::new_with_multi_paths(paths.iter().map(url).collect::<Result<_>>()?)
            .with_listing_options(ListingOptions::new(format).with_file_extension(""))
            .with_schema(Arc::new(Schema::new(stored.collect::<Vec<_>>())));
    let column =
        |(field, constant): (&Field, &Option<ArrayRef>)| match constant {
            Some(value) => Ok(lit(ScalarValue::try_from_array(value, 0)?
                .cast_to(&without_views(field.data_type()))?)
            .alias(field.name())),
            // Parquet statistics ignore NaN, so they must not be used to skip floats. Wrapping the
            // column in a function prevents that.
            None if field.data_type().is_floating() => {
                Ok(nanvl(ident(field.name()), ident(field.name())).alias(field.name()))
            }
            None => Ok(ident(field.name())),
        };
    let columns = fields.iter().zip(&constants).map(column).collect::<Result<Vec<_>>>()?;
    let frame = session.read_table(Arc::new(ListingTable::try_new(config)?))?.select(columns)?;
    Ok(Arc::new(frame.into_unoptimized_plan()))
}

/// Connects to the scheduler, and registers the table as the union of its partitions. A filter on
/// partition columns can then skip whole scans.
async fn connect(
    scheduler: String,
    fields: Vec<Field>,
    partitions: Vec<Partition>,
) -> Result<SessionContext> {
    let state = SessionStateBuilder::new()
        .with_config(allow_deep_filters(SessionConfig::new_with_ballista()))
        .with_default_features();
    let session = SessionContext::remote_with_state(&scheduler, state.build()).await?;
    let scans = partitions.into_iter().map(|partition| scan(&session, &fields, partition));
    let all = match <[_; 1]>::try_from(scans.collect::<Result<Vec<_>>>()?) {
        Ok([only]) => Arc::unwrap_or_clone(only),
        Err(scans) => LogicalPlan::Union(Union::try_new_with_loose_types(scans)?),
    };
    session.register_table(TABLE, DataFrame::new(session.state(), all).into_view())?;
    Ok(session)
}

impl Source for ClusterSource {
    fn name(&self) -> &str {
        self.file.name()
    }

    fn identity(&self) -> Option<String> {
        self.file.identity()
    }

    fn location(&self) -> Option<&Path> {
        self.file.location()
    }

    fn open(&self, progress: &Progress) -> Result<Arc<dyn Provider>, Error> {
        let disk = DiskTable::in_place(&self.file, progress)?;
        let Some((parts, disk)) = disk.and_then(|disk| Some((disk.plain_parts()?, disk))) else {
            return Err(Error::Source(format!(
                "{}: a cluster reads only Parquet, and not every INT96 or interval column. Convert it with: quadrille query FILE --output NEW.parquet",
                self.file.path().display()
            )));
        };
        let partitions = parts.chunk_by(|a, b| a.1 == b.1);
        let partitions = partitions.map(|run| Partition {
            paths: run.iter().map(|(path, _)| path.clone()).collect(),
            constants: run[0].1.clone(),
        });
        let session = block_on(run(connect(
            self.scheduler.clone(),
            disk.fields().to_vec(),
            partitions.collect(),
        )))?;
        let (schema, table) = describe(&self.file, &disk)?;
        let cluster =
            Cluster { session, table: Arc::new(table), scheduler: self.scheduler.clone() };
        // Run a trivial query, so that an unreachable scheduler is reported on opening.
        block_on(
            cluster.fetch(&Context::default(), Sql::new("SELECT 1".into(), Vec::new(), Vec::new())),
        )?;
        let mut provider = provider_with_key(&self.file, Arc::new(cluster), schema, |_| false)?;
        provider.reading = disk.reading;
        provider.reading.format += ", on a cluster";
        Ok(Arc::new(provider))
    }
}

#[async_trait]
impl Database for Cluster {
    fn dialect(&self) -> Dialect {
        Dialect::DataFusion
    }

    async fn table(&self) -> Arc<Table> {
        Arc::clone(&self.table)
    }

    async fn fetch(&self, _: &Context, statement: Sql) -> Result<Vec<Fetched>, Error> {
        let session = self.session.clone();
        match run(async move { collect(plan(&session, &statement).await?).await }).await {
            Ok(rows) => to_fetched(rows.columns()),
            Err(error) => Err(Error::Source(format!(
                "the cluster at {} gave no answer: {:.600}",
                self.scheduler,
                cause(&error.to_string())
            ))),
        }
    }
}

/// Extracts the operating system's message from Ballista's debug dump of a connection failure. Any
/// other error is returned whole.
fn cause(error: &str) -> &str {
    let words =
        error.split_once("ConnectError").and_then(|(_, rest)| rest.split_once("message: \""));
    words.and_then(|(_, rest)| rest.split('"').next()).unwrap_or(error)
}
