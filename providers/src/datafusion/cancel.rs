//! Cancels DataFusion's query planning when the caller stops waiting.
//!
//! Planning never yields, so dropping its future does not stop it. Instead it runs on a thread of
//! its own, and a checkpoint before each optimiser rule fails once the caller has gone.

use std::cell::RefCell;
use std::sync::Arc;

use datafusion::common::config::ConfigOptions;
use datafusion::common::tree_node::Transformed;
use datafusion::common::{DataFusionError, Result};
use datafusion::execution::{SessionState, SessionStateBuilder};
use datafusion::logical_expr::LogicalPlan;
use datafusion::optimizer::{OptimizerConfig, OptimizerRule};
use datafusion::physical_optimizer::PhysicalOptimizerRule;
use datafusion::physical_plan::ExecutionPlan;
use futures_lite::FutureExt;
use quadrille_core::Error;
use tokio::runtime::Handle;
use tokio::sync::watch;

use crate::runtime;

thread_local! {
    /// On a thread started by [`run_cancellable`], a channel that closes when the caller stops
    /// waiting.
    static CALLER: RefCell<Option<watch::Receiver<()>>> = const { RefCell::new(None) };
}

/// Runs `work` on a thread of its own. Dropping the returned future stops the work at its next
/// await or checkpoint.
pub(super) async fn run_cancellable<T: Send + 'static>(
    work: impl Future<Output = Result<T, Error>> + Send + 'static,
) -> Result<T, Error> {
    let (_waiting, mut caller) = watch::channel(());
    let on_thread = move || {
        CALLER.set(Some(caller.clone()));
        let abandoned = async {
            let _ = caller.changed().await;
            Err(Error::Cancelled)
        };
        Handle::current().block_on(abandoned.or(work))
    };
    runtime::run(async {
        let joined = tokio::task::spawn_blocking(on_thread).await;
        joined.map_err(|panic| Error::Source(format!("internal error: {panic}")))?
    })
    .await
}

/// Adds a cancellation checkpoint before each optimiser rule of `state`.
pub(super) fn with_checkpoints(state: SessionState) -> SessionState {
    let logical =
        state.optimizers().iter().flat_map(|rule| [Arc::new(Checkpoint) as _, rule.clone()]);
    let physical = state.physical_optimizers().iter();
    let physical = physical.flat_map(|rule| [Arc::new(Checkpoint) as _, rule.clone()]);
    let (logical, physical) = (logical.collect(), physical.collect());
    SessionStateBuilder::new_from_existing(state)
        .with_optimizer_rules(logical)
        .with_physical_optimizer_rules(physical)
        .build()
}

/// An optimiser rule that changes nothing, and fails if the query has been cancelled.
#[derive(Debug)]
struct Checkpoint;

impl Checkpoint {
    fn pass<T>(plan: T) -> Result<T> {
        if CALLER.with_borrow(|caller| {
            caller.as_ref().is_some_and(|channel| channel.has_changed().is_err())
        }) {
            return Err(DataFusionError::External(Box::new(Error::Cancelled)));
        }
        Ok(plan)
    }
}

impl OptimizerRule for Checkpoint {
    fn name(&self) -> &'static str {
        "checkpoint"
    }

    fn rewrite(
        &self,
        plan: LogicalPlan,
        _: &dyn OptimizerConfig,
    ) -> Result<Transformed<LogicalPlan>> {
        Self::pass(Transformed::no(plan))
    }
}

impl PhysicalOptimizerRule for Checkpoint {
    fn name(&self) -> &'static str {
        "checkpoint"
    }

    fn optimize(
        &self,
        plan: Arc<dyn ExecutionPlan>,
        _: &ConfigOptions,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        Self::pass(plan)
    }

    fn schema_check(&self) -> bool {
        false
    }
}
