//! Intel 8080 and 8008 cores behind a narrow bus.
