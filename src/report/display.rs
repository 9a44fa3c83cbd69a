//! How the library's results display: as the command shows them, and then their warnings.

use std::fmt;

use super::batch::Passes;
use super::json;
use super::painter::Painter;
use super::run::{self, Detail};
use super::text::Wording;
use crate::base::output;
use crate::check::comparison::Certificate;
use crate::check::execution::Execution;
use crate::check::finding::Finding;
use crate::check::outcome::Report;
use crate::check::verdict::{Explanation, Truth, Verdict};

const PLAIN: Painter = Painter::PLAIN;

fn verdict(wording: Wording<'_>, finding: &Finding, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let text = PLAIN.verdict(wording, finding) + &PLAIN.warnings(finding.warnings());
    f.write_str(&text)
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        verdict(Wording::NEUTRAL, self, f)
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let finding = self.finding();
        f.write_str(&(PLAIN.evidence(finding) + &PLAIN.warnings(finding.warnings())))
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Equal => f.write_str("equal"),
            Self::Different(why) | Self::Undecided(why) => {
                verdict(Wording::EQUALITY, why.finding(), f)
            }
        }
    }
}

impl fmt::Display for Truth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Holds(why) | Self::Fails(why) | Self::Undecided(why)) = self;
        verdict(Wording::PROPERTY, why.finding(), f)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&(PLAIN.warnings(self.warnings()) + &PLAIN.report(self, Passes::Listed)))
    }
}

impl fmt::Display for Execution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&run::events(&self.events, Detail::Steps))?;
        f.write_str(&PLAIN.ending(self))?;
        f.write_str(&PLAIN.warnings(self.caveats.warnings()))
    }
}

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&output::to_string(|out| {
            json::write(&self.0.clone().into_stored(), out)
        }))
    }
}
