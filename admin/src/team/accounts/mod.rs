//! Who someone is.

mod login_throttle;
mod sessions;
mod users;

pub use login_throttle::Directory;
pub(super) use login_throttle::Door;
pub use sessions::Tokens;
pub use users::Users;

fn roles_of(json: &str) -> Vec<String> {
    serde_json::from_str(json).unwrap_or_default()
}

fn as_json(roles: &[String]) -> String {
    serde_json::Value::from(roles).to_string()
}
