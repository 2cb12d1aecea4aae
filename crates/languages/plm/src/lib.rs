//! The PL/M front end of forge80.
