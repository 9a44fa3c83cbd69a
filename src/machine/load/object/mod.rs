//! Relocatable ELF objects.

mod atoms;
mod callees;
mod decode;
mod file;
mod fixups;
mod functions;
mod image;
mod parse;
mod pointers;
mod reader;
mod tables;
mod unwinding;
