//! The debugger and profiler engine of forge80.
