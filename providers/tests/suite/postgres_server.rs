//! A real PostgreSQL in a temporary folder, on loopback. Its collation is not by code point.

use std::path::{Path, PathBuf};
use std::process::Command;

/// It has characters that a URL would have to escape.
pub(crate) const PASSWORD: &str = "s3cr@t/w?rd";

pub(crate) struct PostgresServer {
    pub(crate) folder: tempfile::TempDir,
    pub(crate) port: u16,
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().unwrap().stdout == b"0\n"
}

impl PostgresServer {
    pub(crate) fn start() -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let server = Self { folder: tempfile::tempdir().unwrap(), port };
        let folder = server.folder.path();
        std::fs::write(folder.join("password"), PASSWORD).unwrap();
        assert!(
            !is_root()
                || Command::new("chown")
                    .args(["-R", "postgres"])
                    .arg(folder)
                    .status()
                    .unwrap()
                    .success()
        );
        server.tool("initdb", "-D data -U test -A scram-sha-256 --pwfile=password -E UTF8 --no-sync --locale=C --locale-provider=icu --icu-locale=en");
        server.configure(&format!("port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = '{}'\nfsync = off\njit = off\ntimezone = UTC", folder.display()));
        server.control("start");
        server
    }

    /// Runs one of PostgreSQL's programs, or another, in the folder as the server's user.
    pub(crate) fn tool(&self, name: &str, arguments: &str) {
        let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten();
        let debian = versions
            .map(|version| version.unwrap().path().join("bin").join(name))
            .filter(|path| path.exists())
            .max();
        let program = debian.unwrap_or_else(|| PathBuf::from(name));
        // PostgreSQL refuses to run as root.
        let mut command = Command::new(if is_root() { Path::new("runuser") } else { &program });
        if is_root() {
            command.args(["-u", "postgres", "--"]).arg(&program);
        }
        let output = command.current_dir(self.folder.path()).args(arguments.split(' ')).output();
        let output = output.expect("PostgreSQL is needed; scripts/test installs it");
        assert!(
            output.status.success() || std::thread::panicking(),
            "{name}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
    }

    /// Adds settings, which hold from the next start.
    pub(crate) fn configure(&self, lines: &str) {
        let path = self.folder.path().join("data/postgresql.conf");
        std::fs::write(&path, format!("{}\n{lines}\n", std::fs::read_to_string(&path).unwrap()))
            .unwrap();
    }

    /// `start`, `stop` or `restart`.
    pub(crate) fn control(&self, action: &str) {
        self.tool("pg_ctl", &format!("-D data --wait --log=log --mode=fast {action}"));
    }

    pub(crate) fn url(&self) -> String {
        format!("postgres://test:{PASSWORD}@127.0.0.1:{}/postgres", self.port)
    }

    pub(crate) fn client(&self) -> postgres::Client {
        let mut config = postgres::Config::new();
        config
            .host("127.0.0.1")
            .port(self.port)
            .user("test")
            .password(PASSWORD)
            .dbname("postgres")
            .connect(postgres::NoTls)
            .unwrap()
    }
}

impl Drop for PostgresServer {
    fn drop(&mut self) {
        self.tool("pg_ctl", "-D data stop --mode=immediate");
    }
}
