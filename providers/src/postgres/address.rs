//! Where a server is and how to sign in to it, from a URL, the `PG*` variables and `~/.pgpass`.
//!
//! A mistake in the URL may put a part of the password anywhere in it, so no error repeats any of it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use quadrille_core::Error;
use tokio_postgres::Config;

/// Each setting, and its variable.
const SETTINGS: [(&str, &str); 19] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("keepalives", ""),
    ("keepalives_idle", ""),
    ("passfile", "PGPASSFILE"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
];
/// How many of those, from the first, the driver reads itself.
const DRIVERS: usize = 14;

pub(super) struct Address(BTreeMap<&'static str, String>);

fn wrong(why: &str) -> Error {
    Error::Source(format!("the PostgreSQL URL is wrong: {why}"))
}

fn decoded(text: &str) -> Result<String, Error> {
    Ok(percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| wrong("an escape in it is not UTF-8"))?
        .into())
}

pub(super) fn home() -> PathBuf {
    std::env::home_dir().unwrap_or_default()
}

impl Address {
    pub(super) fn read(url: &str) -> Result<Self, Error> {
        let variables = SETTINGS.iter().filter_map(|&(setting, variable)| {
            Some((
                setting,
                Some(variable)
                    .filter(|name| !name.is_empty())
                    .and_then(|name| std::env::var(name).ok())?,
            ))
        });
        let mut address = Self(variables.filter(|(_, value)| !value.is_empty()).collect());
        let rest = url.strip_prefix("postgres://").or(url.strip_prefix("postgresql://"));
        let rest = rest.ok_or_else(|| wrong("it must begin with postgres://"))?;
        // A password may have an unescaped @, / or ? in it, and a setting an @.
        let begins_settings = |&at: &usize| {
            SETTINGS.iter().any(|(name, _)| rest[at + 1..].starts_with(&format!("{name}=")))
        };
        let end =
            rest.match_indices('?').map(|(at, _)| at).find(begins_settings).unwrap_or(rest.len());
        let (credentials, rest) =
            rest[..end].rfind('@').map_or(("", rest), |at| (&rest[..at], &rest[at + 1..]));
        let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
        let (rest, settings) = rest.split_once('?').unwrap_or((rest, ""));
        let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
        let (hosts, ports): (Vec<&str>, Vec<&str>) = servers
            .split(',')
            .map(|server| {
                server.rsplit_once(':').filter(|_| !server.ends_with(']')).unwrap_or((server, ""))
            })
            .map(|(host, port)| (host.trim_matches(['[', ']']), port))
            .unzip();
        if !ports.iter().all(|port| port.is_empty() || port.parse::<u16>().is_ok()) {
            return Err(wrong(
                "its port is not a number. The form is postgres://user:password@host:port/database",
            ));
        }
        if [servers, database].iter().any(|part| part.contains('=')) {
            return Err(wrong("its settings must follow a ?"));
        }
        let parts = [
            ("user", user),
            ("password", password),
            ("dbname", database),
            ("host", &hosts.join(",")),
            ("port", &ports.join(",")),
        ];
        for (setting, text) in
            parts.into_iter().filter(|(_, text)| !text.trim_matches(',').is_empty())
        {
            address.0.insert(setting, decoded(text)?);
        }
        let is_moot = |pair: &&str| {
            [
                "",
                "gssencmode=disable",
                "gssencmode=prefer",
                "client_encoding=utf8",
                "client_encoding=utf-8",
            ]
            .contains(&&*pair.to_lowercase())
        };
        for pair in settings.split('&').filter(|pair| !is_moot(pair)) {
            let known = pair.split_once('=').and_then(|(name, value)| {
                Some((SETTINGS.iter().find(|own| own.0 == name)?.0, value))
            });
            let names = || SETTINGS.map(|(name, _)| name).join(", ");
            let (setting, value) = known
                .ok_or_else(|| wrong(&format!("it has a setting that is none of {}", names())))?;
            address.0.insert(setting, decoded(value)?);
        }
        address.fill();
        Ok(address)
    }

    fn fill(&mut self) {
        let sockets =
            ["/var/run/postgresql", "/tmp"].into_iter().find(|folder| Path::new(folder).is_dir());
        let host = self.get("hostaddr").or(sockets).unwrap_or("localhost").to_owned();
        let user =
            ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let usual = [
            ("host", host),
            ("port", "5432".into()),
            ("connect_timeout", "10".into()),
            ("application_name", "quadrille".into()),
        ];
        for (setting, value) in usual.into_iter().chain(user.map(|user| ("user", user))) {
            self.0.entry(setting).or_insert(value);
        }
        if let (None, Some(password)) = (self.get("password"), self.filed_password()) {
            self.0.insert("password", password);
        }
    }

    pub(super) fn get(&self, setting: &str) -> Option<&str> {
        self.0.get(setting).map(String::as_str)
    }

    /// The host, the port, the database and the user.
    fn parts(&self) -> [&str; 4] {
        let user = self.get("user").unwrap_or_default();
        [
            self.get("host").unwrap_or_default(),
            self.get("port").unwrap_or_default(),
            self.get("dbname").unwrap_or(user),
            user,
        ]
    }

    /// What messages call it. It holds no password.
    pub(super) fn name(&self) -> String {
        let [host, port, database, user] = self.parts();
        format!("postgres://{user}@{host}:{port}/{database}")
    }

    fn filed_password(&self) -> Option<String> {
        let path = self.get("passfile").map_or_else(|| home().join(".pgpass"), PathBuf::from);
        // As libpq does, this passes over a file that others can read.
        #[cfg(unix)]
        (std::os::unix::fs::MetadataExt::mode(&path.metadata().ok()?).trailing_zeros() >= 6)
            .then_some(())?;
        let mut wanted = self.parts();
        wanted[0] = if wanted[0].starts_with('/') { "localhost" } else { wanted[0] };
        std::fs::read_to_string(path).ok()?.lines().find_map(|line| {
            let (mut fields, mut letters) = (vec![String::new()], line.chars());
            while let Some(letter) = letters.next() {
                match letter {
                    ':' => fields.push(String::new()),
                    '\\' => fields.last_mut()?.extend(letters.next()),
                    _ => fields.last_mut()?.push(letter),
                }
            }
            fields
                .iter()
                .zip(wanted)
                .all(|(field, wanted)| field == "*" || field == wanted)
                .then(|| fields.get(4).cloned())?
        })
    }

    pub(super) fn config(&self) -> Result<Config, Error> {
        let pair = |(name, _): &(&str, &str)| {
            Some(format!("{name}='{}'", self.get(name)?.replace('\\', "\\\\").replace('\'', "\\'")))
        };
        let pairs: Vec<String> = SETTINGS[..DRIVERS].iter().filter_map(pair).collect();
        // The driver names only the setting that it cannot read.
        pairs.join(" ").parse().map_err(|error| wrong(&crate::runtime::with_causes(&error)))
    }
}
