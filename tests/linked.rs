//! Executables and shared libraries.
#![cfg(unix)]

#[path = "linked/bolt.rs"]
mod bolt;
#[path = "linked/commands.rs"]
mod commands;
mod common;
#[path = "linked/edits.rs"]
mod edits;
#[path = "linked/files.rs"]
mod files;
#[path = "linked/hidden.rs"]
mod hidden;
#[path = "linked/written.rs"]
mod written;
