//! The reader for `.aut`.

use super::assemble::Assembler;
use super::lines::{self, Block, Fault};
use crate::base::error::{Diagnostic, Error, Result};
use crate::base::input::Input;
use crate::base::limits::Budget;
use crate::base::setting::Setting::From as FROM;
use crate::base::source::Source;
use crate::notation::blocks::{Cut, Stop, Store};
use crate::thread::Thread;

pub(crate) fn read(
    input: &Input,
    tau: Option<&str>,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Source, Thread)> {
    if let Some(store @ Store::Streamed(stream)) = Store::on_disk(input) {
        let source = stream.source(input.name()).by_lines();
        match read_blocks(store, &source, tau, budget) {
            Ok(thread) => return Ok((source, thread)),
            Err(Stop::Failed(error)) => return Err(error),
            Err(Stop::NotPlain) => {}
        }
    }
    let source = input.literal_source(budget, warnings)?.by_lines();
    match read_blocks(Store::Memory(source.text()), &source, tau, budget) {
        Ok(thread) => Ok((source, thread)),
        Err(Stop::Failed(error)) => Err(error),
        Err(Stop::NotPlain) => Err(Error::internal("a decoded text was refused")),
    }
}

fn read_blocks(
    store: Store<'_>,
    source: &Source,
    tau: Option<&str>,
    budget: &Budget,
) -> std::result::Result<Thread, Stop> {
    let report = |fault: Fault, start: usize| {
        source
            .error(
                start + fault.mark.start..start + fault.mark.end,
                fault.message,
            )
            .hint(fault.hint)
    };
    let (header, header_line) = match store {
        Store::Memory(text) => lines::header(text).map_err(|fault| report(fault, 0))?,
        Store::Streamed(_) => lines::header(&store.head()?).map_err(|_| Stop::NotPlain)?,
    };
    let mut assembler = Assembler::new(source, header, store.len() as u64, tau);
    store.in_blocks(
        header_line.end,
        Cut::BETWEEN_LINES,
        budget,
        |block: &mut Block, text, start| {
            Ok(block
                .parse(text, header.states)
                .map_err(|fault| report(fault, start))?)
        },
        |block, start| Ok(assembler.add(block, start)?),
    )?;
    if assembler.transitions != header.transitions {
        let message = format!(
            "the header says {} transitions, and the file has {}",
            header.transitions, assembler.transitions
        );
        return Err(source
            .error(header_line, message)
            .hint("the file may be cut short, or have been edited")
            .into());
    }
    Ok(assembler.finish(budget)?)
}

/// For the readers of programs, to which each line of an `.aut` file could pass for a basic instruction.
pub(crate) fn refuse_header(source: &Source) -> Result<()> {
    let header = Some(source.text())
        .filter(|text| text.trim_start().starts_with("des"))
        .map(lines::header);
    let Some(Ok((_, line))) = header else {
        return Ok(());
    };
    Err(source
        .error(line, "this is the header of an .aut file")
        .hint(format!("give {FROM} aut, or the extension .aut")))
}
