//! Who someone is.

mod door;
mod sessions;
mod users;

pub use door::Directory;
pub(super) use door::Door;
pub use sessions::Tokens;
pub use users::Users;

fn roles_of(json: &str) -> Vec<String> {
    serde_json::from_str(json).unwrap_or_default()
}

fn as_json(roles: &[String]) -> String {
    serde_json::Value::from(roles).to_string()
}
