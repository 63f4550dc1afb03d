//! Users, their passwords, and their sessions.

mod login_throttle;
mod passwords;
mod sessions;
mod users;

pub use passwords::Directory;
pub(super) use passwords::PasswordChecker;
pub use sessions::Tokens;
pub use users::Users;

/// Parses a stored JSON array of role names. Invalid JSON gives no roles.
fn roles_of(json: &str) -> Vec<String> {
    serde_json::from_str(json).unwrap_or_default()
}

fn as_json(roles: &[String]) -> String {
    serde_json::Value::from(roles).to_string()
}
