//! The TL/1 front end of forge80.
