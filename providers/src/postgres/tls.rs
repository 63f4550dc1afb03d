//! Configures TLS for a PostgreSQL connection, following libpq's `sslmode` settings.

use std::path::PathBuf;
use std::sync::Arc;

use quadrille_core::Error;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{
    WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature_with_raw_key,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::{Decode, Encode};
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::{Certificate, TbsCertificate};

use super::address::{Address, home};

/// Verifies a server's certificate as strictly as the `sslmode` requires.
#[derive(Debug)]
struct Verifier {
    /// The trusted roots, or `None` if any certificate is accepted. The server's certificate must
    /// be signed by a root, or be one.
    roots: Option<(RootCertStore, Vec<CertificateDer<'static>>)>,
    /// Whether the certificate must name the host.
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

type Verdict<T> = Result<T, rustls::Error>;

fn fields(certificate: &CertificateDer<'_>) -> Verdict<TbsCertificate> {
    Ok(Certificate::from_der(certificate)
        .map_err(|_| CertificateError::BadEncoding)?
        .tbs_certificate)
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        others: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Verdict<ServerCertVerified> {
        let Some((store, roots)) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        let (parsed, fields) = (ParsedCertificate::try_from(certificate)?, fields(certificate)?);
        if !roots.contains(certificate) {
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                store,
                others,
                now,
                self.algorithms.all,
            )?;
        } else if fields.validity.not_after.to_unix_duration().as_secs() < now.as_secs() {
            return Err(CertificateError::Expired.into());
        }
        // As in libpq, a certificate with no alternative names may name the host in its common
        // name.
        let mut attributes = fields.subject.0.iter().flat_map(|part| part.0.iter());
        let common = attributes
            .find(|attribute| attribute.oid == COMMON_NAME)
            .map(|attribute| attribute.value.value());
        let is_common = matches!(fields.get::<SubjectAltName>(), Ok(None))
            && common.is_some_and(|common| common.eq_ignore_ascii_case(name.to_str().as_bytes()));
        if self.checks_name && !is_common {
            verify_server_name(&parsed, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Verdict<HandshakeSignatureValid> {
        // Extracting the key here lets an X.509 version 1 certificate work in the modes that do not
        // verify it.
        let key = fields(certificate)?
            .subject_public_key_info
            .to_der()
            .map_err(|_| CertificateError::BadEncoding)?;
        verify_tls13_signature_with_raw_key(message, &key.into(), signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn unusable(setting: &str, error: &dyn std::fmt::Display) -> Error {
    Error::Source(format!("the file for {setting} cannot be used: {error}"))
}

/// Returns the path that `setting` names, or else the file `default_name` in `~/.postgresql` if it
/// exists.
fn file(address: &Address, setting: &str, default_name: &str) -> Option<PathBuf> {
    address
        .get(setting)
        .map(PathBuf::from)
        .or(Some(home().join(".postgresql").join(default_name)).filter(|path| path.exists()))
}

fn certificates(setting: &str, path: &PathBuf) -> Result<Vec<CertificateDer<'static>>, Error> {
    CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .map_err(|error| unusable(setting, &error))
}

/// Returns the driver's TLS mode and the TLS connector for the settings in `address`.
pub(super) fn connector(address: &Address) -> Result<(SslMode, MakeRustlsConnect), Error> {
    let is_system = address.get("sslrootcert") == Some("system");
    let mode = address.get("sslmode").unwrap_or(if is_system { "verify-full" } else { "prefer" });
    let root = file(address, "sslrootcert", "root.crt");
    let (driver, checks_signer) = match mode {
        "disable" => (SslMode::Disable, false),
        "allow" | "prefer" => (SslMode::Prefer, false),
        "require" => (SslMode::Require, root.is_some()),
        "verify-ca" | "verify-full" => (SslMode::Require, true),
        _ => {
            return Err(Error::Source(
                "sslmode must be disable, allow, prefer, require, verify-ca or verify-full".into(),
            ));
        }
    };
    let (root, mut roots) = (root.filter(|_| !is_system), None);
    if checks_signer {
        let system = || Ok(rustls_native_certs::load_native_certs().certs);
        let (all, mut store) = (
            root.as_ref().map_or_else(system, |path| certificates("sslrootcert", path))?,
            RootCertStore::empty(),
        );
        store.add_parsable_certificates(all.clone());
        roots = Some((store, all));
    }
    let provider = crate::runtime::ciphers();
    // With the system's roots, always verify the name: anyone can get a public certificate for a
    // host of their own.
    let checks_name = mode == "verify-full" || root.is_none();
    let verifier =
        Verifier { roots, checks_name, algorithms: provider.signature_verification_algorithms };
    let builder =
        ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let builder = builder
        .map_err(|error| Error::Source(error.to_string()))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match file(address, "sslcert", "postgresql.crt").zip(file(
        address,
        "sslkey",
        "postgresql.key",
    )) {
        Some((certificate, key)) => {
            let key =
                PrivateKeyDer::from_pem_file(key).map_err(|error| unusable("sslkey", &error))?;
            builder
                .with_client_auth_cert(certificates("sslcert", &certificate)?, key)
                .map_err(|error| unusable("sslcert", &error))?
        }
        None => builder.with_no_client_auth(),
    };
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok((driver, MakeRustlsConnect::new(config)))
}
