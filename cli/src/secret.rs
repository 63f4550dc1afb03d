//! Keeps the passwords and tokens of the command line out of what is printed.

/// Whether `argument` may hold a secret: a URL with a password or a query, even a mistyped one, or
/// the settings of a connection.
fn is_secret(argument: &str) -> bool {
    let has_password = argument
        .rsplit_once('@')
        .is_some_and(|(user, _)| user.replacen("://", "", 1).contains(':'));
    let has_query = argument.split_once("://").is_some_and(|(_, rest)| rest.contains('?'));
    (has_password || has_query || argument.contains("password="))
        && !std::path::Path::new(argument).exists()
}

/// `text` without any such argument.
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
