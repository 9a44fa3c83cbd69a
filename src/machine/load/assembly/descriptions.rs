//! The descriptions of one file's data.

pub(crate) use crate::machine::descriptions::Abbreviations;

pub(super) type Descriptions =
    crate::machine::descriptions::Descriptions<super::data::Extent, super::doubt::Doubt>;
