//! Why a request to the debugger cannot be met.

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The optimiser has not kept a variable, or its procedure has not set it up yet.
    #[error("{0} is not available here")]
    Unavailable(String),
    #[error("{message}")]
    Refused { message: String, help: Option<String> },
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Error {
        Error::Refused { message: message.into(), help: None }
    }

    pub(crate) fn with_help(message: impl Into<String>, help: impl Into<String>) -> Error {
        Error::Refused { message: message.into(), help: Some(help.into()) }
    }

    /// An unknown name, with the nearest of `known` as a suggestion.
    pub(crate) fn unknown<'a>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Error {
        let help = forge80_source::closest(name, known).map(|near| format!("did you mean {near}?"));
        Error::Refused { message: format!("there is no {what} {name}"), help }
    }

    pub fn help(&self) -> Option<&str> {
        match self {
            Error::Unavailable(_) => Some("build with -O0 to see every variable"),
            Error::Refused { help, .. } => help.as_deref(),
        }
    }
}
