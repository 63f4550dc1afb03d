//! Reads a server's connection settings from a URL, the `PG*` environment variables and
//! `~/.pgpass`.
//!
//! A mistake in the URL may put part of the password anywhere in it, so no error message quotes the
//! URL.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use quadrille_core::Error;
use tokio_postgres::Config;

/// Each connection setting that is supported, with its environment variable if it has one.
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
/// How many entries at the start of [`SETTINGS`] are passed to the driver. This crate handles the
/// rest.
const DRIVER_SETTINGS: usize = 14;

/// The connection settings for a server, by their libpq names.
pub(super) struct Address(BTreeMap<&'static str, String>);

fn invalid_url(why: &str) -> Error {
    Error::Source(format!("the PostgreSQL URL is wrong: {why}"))
}

fn decoded(text: &str) -> Result<String, Error> {
    Ok(percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| invalid_url("an escape in it is not UTF-8"))?
        .into())
}

pub(super) fn home() -> PathBuf {
    std::env::home_dir().unwrap_or_default()
}

impl Address {
    /// Parses `url`, and fills in the settings that it omits from the environment and the defaults.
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
        let rest = rest.ok_or_else(|| invalid_url("it must begin with postgres://"))?;
        // A password may contain an unescaped @, / or ?, and a setting may contain an @.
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
            return Err(invalid_url(
                "its port is not a number. The form is postgres://user:password@host:port/database",
            ));
        }
        if [servers, database].iter().any(|part| part.contains('=')) {
            return Err(invalid_url("its settings must follow a ?"));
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
        let has_no_effect = |pair: &&str| {
            [
                "",
                "gssencmode=disable",
                "gssencmode=prefer",
                "client_encoding=utf8",
                "client_encoding=utf-8",
            ]
            .contains(&&*pair.to_lowercase())
        };
        for pair in settings.split('&').filter(|pair| !has_no_effect(pair)) {
            let known = pair.split_once('=').and_then(|(name, value)| {
                Some((SETTINGS.iter().find(|setting| setting.0 == name)?.0, value))
            });
            let names = || SETTINGS.map(|(name, _)| name).join(", ");
            let (setting, value) = known.ok_or_else(|| {
                invalid_url(&format!("it has an unknown setting. Choose from: {}", names()))
            })?;
            address.0.insert(setting, decoded(value)?);
        }
        address.fill_defaults();
        Ok(address)
    }

    /// Gives the missing settings their defaults, and looks up a missing password in the password
    /// file.
    fn fill_defaults(&mut self) {
        let sockets =
            ["/var/run/postgresql", "/tmp"].into_iter().find(|folder| Path::new(folder).is_dir());
        let host = self.get("hostaddr").or(sockets).unwrap_or("localhost").to_owned();
        let user =
            ["USER", "LOGNAME", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        let defaults = [
            ("host", host),
            ("port", "5432".into()),
            ("connect_timeout", "10".into()),
            ("application_name", "quadrille".into()),
        ];
        for (setting, value) in defaults.into_iter().chain(user.map(|user| ("user", user))) {
            self.0.entry(setting).or_insert(value);
        }
        if let (None, Some(password)) = (self.get("password"), self.password_from_file()) {
            self.0.insert("password", password);
        }
    }

    pub(super) fn get(&self, setting: &str) -> Option<&str> {
        self.0.get(setting).map(String::as_str)
    }

    /// Returns the host, the port, the database and the user.
    fn parts(&self) -> [&str; 4] {
        let user = self.get("user").unwrap_or_default();
        [
            self.get("host").unwrap_or_default(),
            self.get("port").unwrap_or_default(),
            self.get("dbname").unwrap_or(user),
            user,
        ]
    }

    /// Returns the server's URL without the password, for use in messages.
    pub(super) fn name(&self) -> String {
        let [host, port, database, user] = self.parts();
        format!("postgres://{user}@{host}:{port}/{database}")
    }

    /// Looks up the password in the password file, which is `~/.pgpass` by default.
    fn password_from_file(&self) -> Option<String> {
        let path = self.get("passfile").map_or_else(|| home().join(".pgpass"), PathBuf::from);
        // Like libpq, ignore a file that the group or others can access.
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

    /// Builds the driver's configuration from the settings that the driver handles.
    pub(super) fn config(&self) -> Result<Config, Error> {
        let pair = |(name, _): &(&str, &str)| {
            Some(format!("{name}='{}'", self.get(name)?.replace('\\', "\\\\").replace('\'', "\\'")))
        };
        let pairs: Vec<String> = SETTINGS[..DRIVER_SETTINGS].iter().filter_map(pair).collect();
        // The driver's error names the setting that it cannot parse but not its value, so it is
        // safe to show.
        pairs.join(" ").parse().map_err(|error| invalid_url(&crate::runtime::with_causes(&error)))
    }
}
