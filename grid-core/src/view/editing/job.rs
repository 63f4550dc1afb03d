//! The jobs that edit, save, export or refresh a resource, and how each runs in the background.

use std::path::PathBuf;
use std::sync::Arc;

use futures_lite::future::{Boxed, FutureExt};
use quadrille_query::{Request, Value};

use crate::edit::{Change, Saved};
use crate::locale::{counted, tr};
use crate::view::formulas::titles;
use crate::view::{Columns, Resource, Ticks};
use crate::{Error, Export, Exporter, Page, Progress, Provider};

/// What an edit will do, computed before anything is written.
#[derive(Default)]
pub(super) struct Plan {
    pub(super) changes: Vec<Change>,
    /// The translated verb that begins the message for the user, such as "Changed" or "Deleted".
    pub(super) verb: &'static str,
    /// Remarks to append to the message for the user.
    pub(super) notes: Vec<String>,
    /// Text to put on the clipboard.
    pub(super) copied: Option<String>,
    /// The keys of rows to tick if the flag is true, or to untick otherwise.
    pub(super) ticked: Option<(Vec<Vec<Value>>, bool)>,
}

impl Plan {
    pub(super) fn of(changes: Vec<Change>, verb: &'static str) -> Self {
        Self { changes, verb, ..Self::default() }
    }
}

/// The parameters of an export.
pub(super) struct ExportJob {
    pub(super) exporter: Arc<dyn Exporter>,
    pub(super) request: Request,
    pub(super) hidden: Vec<String>,
    /// If set, only these rows are exported.
    pub(super) ticks: Option<Ticks>,
    pub(super) path: PathBuf,
}

/// One unit of background work in a view's queue of edits.
pub(super) enum Job {
    /// Computes a plan, and then writes its changes, if it has any.
    Write(Boxed<Result<Plan, Error>>),
    Undo,
    Redo,
    Recover,
    Refresh,
    Save(Option<PathBuf>),
    Export(Box<ExportJob>),
}

impl Job {
    /// Returns the job that awaits `plan` and writes its changes.
    pub(super) fn planned(
        plan: impl Future<Output = Result<Plan, Error>> + Send + 'static,
    ) -> Self {
        Self::Write(plan.boxed())
    }
}

/// The effects of a finished job that the view's other parts must follow.
#[derive(Default)]
pub(crate) struct Effects {
    /// The resource's columns and row count, read again because the job may have changed them.
    pub(crate) columns_and_count: Option<(Columns, Option<u64>)>,
    /// Whether the job failed in a way that shows the loaded rows to be out of date: it conflicted
    /// with someone else's change, or was only partly written.
    pub(crate) is_stale: bool,
    /// Whether the job only reloaded the resource, and wrote nothing.
    pub(crate) is_refresh: bool,
    /// The keys of rows to tick if the flag is true, or to untick otherwise.
    pub(crate) ticked: Option<(Vec<Vec<Value>>, bool)>,
}

/// The result of a job that succeeded.
#[derive(Default)]
pub(super) struct Completed {
    /// The message for the user, such as "Changed 3 rows".
    pub(super) message: String,
    /// The changes that would undo the job. Empty if the job changed no rows.
    pub(super) undo: Vec<Change>,
    /// The text that the job produced for the clipboard.
    pub(super) copied: Option<String>,
    pub(super) effects: Effects,
}

/// Runs `job` against the resource. This blocks, so call it from a [`Task`](crate::view::Task).
pub(super) async fn run(
    resource: Arc<Resource>,
    job: Job,
    progress: Arc<Progress>,
) -> Result<Completed, Error> {
    let Resource { provider, context, .. } = &*resource;
    let read_only = || Error::Refused(tr("this-table-cannot-be-changed").into());
    let message_of = |what: String, notes: Vec<String>| [vec![what], notes].concat().join("; ");
    let file_written = |verb: &str, Saved { path, notes }, effects| Completed {
        message: message_of(format!("{verb} {}", path.display()), notes),
        effects,
        ..Completed::default()
    };
    let read_state =
        async || Ok::<_, Error>(Some((resource.read_columns().await?, resource.count().await?)));
    let write = async |Plan { changes, verb, notes, copied, ticked }| {
        let effects = Effects { ticked, ..Effects::default() };
        if changes.is_empty() {
            return Ok(Completed { message: notes.join("; "), undo: Vec::new(), copied, effects });
        }
        let written = provider.editor().ok_or_else(read_only)?.write(context, &changes).await?;
        let message = message_of(
            format!("{verb} {}", counted(written.rows, "row")),
            [notes, written.notes].concat(),
        );
        Ok::<_, Error>(Completed {
            message,
            undo: written.undo,
            copied,
            effects: Effects { columns_and_count: read_state().await?, ..effects },
        })
    };
    match job {
        Job::Write(plan) => write(plan.await?).await,
        Job::Refresh => {
            provider.drop_cached_rows();
            let effects = Effects {
                columns_and_count: read_state().await?,
                is_refresh: true,
                ..Effects::default()
            };
            Ok(Completed { effects, ..Completed::default() })
        }
        Job::Recover => {
            let document = provider.document().ok_or_else(read_only)?;
            let done = write(Plan::of(
                document.recovered().unwrap_or_default(),
                tr("restored-changes-to"),
            ))
            .await;
            done.inspect(|_| document.forget_recovered())
        }
        Job::Save(to) => {
            let saved =
                provider.document().ok_or_else(read_only)?.save(to.as_deref(), &progress)?;
            Ok(file_written(
                tr("saved"),
                saved,
                Effects { columns_and_count: read_state().await?, ..Effects::default() },
            ))
        }
        Job::Export(job) => {
            let ExportJob { exporter, request, hidden, ticks, path } = &*job;
            let sift = |page: Page| {
                ticks.as_ref().map_or_else(|| Ok(page.clone()), |ticks| ticks.filter_page(&page))
            };
            let schema = &resource.schema;
            let names = resource.listed().iter().map(|column| column.name.clone());
            let titled: Vec<String> =
                names.filter(|name| titles::of(schema, name).is_some()).collect();
            let relabel = |page| {
                if titled.is_empty() { Ok(page) } else { titles::relabel(page, schema, &titled) }
            };
            let view = Export {
                provider: &**provider,
                context,
                request,
                hidden,
                sift: &sift,
                relabel: &relabel,
            };
            Ok(file_written(
                tr("exported-to"),
                exporter.export(&view, path, &progress)?,
                Effects::default(),
            ))
        }
        Job::Undo | Job::Redo => Err(Error::Cancelled),
    }
}
