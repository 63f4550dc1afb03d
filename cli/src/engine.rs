//! The flags that choose which query engine reads a file, and how much memory it may use.

use std::sync::{Arc, OnceLock};

use bytesize::ByteSize;
use clap::{Args, ValueEnum};
use quadrille_core::Source;
use quadrille_providers::{Budget, FileSource, Registry};

const MIN_MEMORY: ByteSize = ByteSize::mb(1);

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// Use native if the file fits in --memory, and datafusion if not. A database runs queries itself
    Auto,
    /// Load the file into memory, with Quadrille's own engine
    Native,
    /// Stream the file from disk with Apache DataFusion. The file cannot be edited
    Datafusion,
}

#[derive(Args, Clone)]
#[command(about = None, long_about = None)]
pub(crate) struct Engine {
    /// The engine that runs queries on files
    #[arg(long = "engine", value_name = "ENGINE", value_enum, default_value_t = Kind::Auto, help_heading = "Engines")]
    kind: Kind,
    /// The most memory that tables may use, such as 512M or 2G [default: half of the free memory]
    #[arg(long, value_name = "SIZE", value_parser = size, help_heading = "Engines")]
    memory: Option<u64>,
    /// Run queries on the Apache Ballista cluster whose scheduler is at this df://host:port. Parquet files only
    #[arg(long, value_name = "URL", value_parser = cluster, conflicts_with = "kind", help_heading = "Engines")]
    cluster: Option<String>,
    #[arg(skip)]
    budget: Arc<OnceLock<Budget>>,
}

fn size(text: &str) -> Result<u64, String> {
    let size = text.parse().ok().filter(|size| *size >= MIN_MEMORY);
    size.map(|size: ByteSize| size.as_u64())
        .ok_or_else(|| "it must be a size from 1M up, such as 512M or 2G".into())
}

#[cfg(feature = "cluster")]
fn cluster(text: &str) -> Result<String, quadrille_core::Error> {
    quadrille_providers::ClusterSource::new(FileSource::new(""), text).map(|_| text.to_owned())
}

#[cfg(not(feature = "cluster"))]
fn cluster(_: &str) -> Result<String, &'static str> {
    Err("this build has no cluster support. Install it with --features cluster")
}

/// Returns the free memory in bytes: the machine's, or the container's if that is less.
fn free_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let limited =
        system.cgroup_limits().map(|limits| limits.total_memory.saturating_sub(limits.rss));
    let free = limited.into_iter().chain([system.available_memory()]).min();
    free.filter(|&free| free > 0).unwrap_or(ByteSize::gb(2).as_u64())
}

impl Engine {
    /// Returns the name of the flag that makes files read-only, if one was given.
    pub(crate) fn read_only_flag(&self) -> Option<&'static str> {
        let is_datafusion = self.kind == Kind::Datafusion;
        self.cluster.as_ref().map(|_| "cluster").or(is_datafusion.then_some("engine datafusion"))
    }

    /// Returns `--memory` in bytes, or its default.
    pub(crate) fn memory(&self) -> u64 {
        self.memory.unwrap_or_else(|| free_memory() / 2)
    }

    fn budget(&self) -> &Budget {
        self.budget.get_or_init(|| Budget::new(self.memory()))
    }

    /// Returns a registry that keeps to `--memory`, since listing a workbook's sheets reads it.
    pub(crate) fn registry(&self) -> Registry {
        let registry = Registry::new();
        if self.kind == Kind::Native { registry } else { registry.within(self.budget()) }
    }

    /// Returns `file` as a source that the chosen engine reads.
    pub(crate) fn source(&self, file: FileSource) -> Arc<dyn Source> {
        #[cfg(feature = "cluster")]
        if let Some(Ok(source)) = self
            .cluster
            .as_ref()
            .map(|url| quadrille_providers::ClusterSource::new(file.clone(), url))
        {
            return Arc::new(source);
        }
        match self.kind {
            Kind::Auto => Arc::new(file.within(self.budget())),
            Kind::Native => Arc::new(file),
            #[cfg(feature = "datafusion")]
            Kind::Datafusion => {
                Arc::new(quadrille_providers::DataFusionSource::new(file).within(self.budget()))
            }
            #[cfg(not(feature = "datafusion"))]
            Kind::Datafusion => {
                let message = crate::without::needs_feature("--engine datafusion", "datafusion");
                Arc::new(crate::without::FailingSource::new(file.name(), message))
            }
        }
    }
}
