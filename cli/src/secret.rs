//! Hides passwords and tokens from the command line in everything that is printed.

/// Returns whether `argument` may hold a secret: a URL (even a mistyped one) with a password or a
/// query string, or a connection string with `password=`.
fn is_secret(argument: &str) -> bool {
    let has_password = argument
        .rsplit_once('@')
        .is_some_and(|(user, _)| user.replacen("://", "", 1).contains(':'));
    let has_query = argument.split_once("://").is_some_and(|(_, rest)| rest.contains('?'));
    (has_password || has_query || argument.contains("password="))
        && !std::path::Path::new(argument).exists()
}

/// Returns `text` with each command-line argument that may hold a secret replaced by the word
/// `URL`.
pub(crate) fn hide(text: &str) -> String {
    let arguments =
        std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
    arguments.filter(|argument| is_secret(argument)).fold(text.to_owned(), |text, argument| {
        let value = argument
            .strip_prefix("--")
            .and_then(|flag| flag.split_once('='))
            .map_or(&*argument, |(_, value)| value);
        text.replace(value, "URL")
    })
}
