//! One node of a Ballista cluster on loopback: `node PORT` is a scheduler, and
//! `node PORT FLIGHT_PORT GRPC_PORT FOLDER` an executor of the scheduler at `PORT`.
//!
//! Ballista's own programs would do, but each takes a build of DataFusion to install.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use ballista_executor::executor_process::{ExecutorProcessConfig, start_executor_process};
use ballista_scheduler::cluster::BallistaCluster;
use ballista_scheduler::config::SchedulerConfig;
use ballista_scheduler::scheduler_process::start_server;

const HOST: Ipv4Addr = Ipv4Addr::LOCALHOST;

async fn scheduler(port: u16) -> anyhow::Result<()> {
    let config = SchedulerConfig {
        external_host: HOST.to_string(),
        bind_host: HOST.to_string(),
        bind_port: port,
        // By default a dead executor is waited for three minutes.
        executor_timeout_seconds: 20,
        expire_dead_executor_interval_seconds: 2,
        ..SchedulerConfig::default()
    };
    let cluster = BallistaCluster::new_from_config(&config).await?;
    Ok(start_server(cluster, SocketAddr::from((HOST, port)), Arc::new(config)).await?)
}

async fn run(arguments: &[String]) -> anyhow::Result<()> {
    let [scheduler_port, port, grpc_port, folder] = arguments else {
        return scheduler(arguments.concat().parse()?).await;
    };
    let config = ExecutorProcessConfig {
        external_host: Some(HOST.to_string()),
        port: port.parse()?,
        grpc_port: grpc_port.parse()?,
        scheduler_host: HOST.to_string(),
        scheduler_port: scheduler_port.parse()?,
        scheduler_connect_timeout_seconds: 30,
        executor_heartbeat_interval_seconds: 2,
        work_dir: Some(folder.clone()),
        ..ExecutorProcessConfig::default()
    };
    Ok(start_executor_process(Arc::new(config)).await?)
}

fn main() -> anyhow::Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .thread_stack_size(64 << 20)
        .enable_all()
        .build()?;
    runtime.block_on(run(&std::env::args().skip(1).collect::<Vec<_>>()))
}
