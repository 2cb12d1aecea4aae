//! The 8080 and 8008 back end of forge80.
