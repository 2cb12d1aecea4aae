//! The M80 macro processor and the L80 compiler of forge80.
