//! Reaching other servers.
