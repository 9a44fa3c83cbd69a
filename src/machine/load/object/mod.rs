//! Relocatable ELF objects.

mod file;
mod fixups;
mod functions;
mod image;
mod parse;
mod pointers;
mod unwinding;
