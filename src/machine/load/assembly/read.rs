//! From statements to a listing.
//!
//! The reader does an assembler's first pass: it follows the sections, strings the instructions of
//! each together, collects data, and defines symbols. It accepts only what it knows. What it does
//! not know spoils the function or the data that it stands in, or the whole file if it may reach further.

use std::borrow::Cow;

use super::data::{Directive, Object, Size};
use super::declarations;
use super::doubt::{Doubt, Reason};
use super::frames::{self, Frame};
use super::ids::{ItemId, Mentions, ObjectId, SymbolId};
use super::listing::{Item, Listing};
use super::sections::{self, Contents, Sections};
use super::symbols::{Binding, Definition, Symbols};
use super::text::{Statement, Text};
use super::tokens::{Sum, Token, arguments, integer, is_plain_name, split_symbol, tokens};
use super::x86_64::{self, Flow};
use crate::base::error::{Error, Result};
use crate::base::limits::Budget;
use crate::thread::Origin;

pub(super) fn read<'a>(text: &'a Text, budget: &Budget) -> Result<Listing<'a>> {
    let mut reader = Reader {
        text,
        listing: Listing::default(),
        sections: Sections::new(),
        at: 0,
        prefix: None,
        blocks: 0,
        assigned: Vec::new(),
        open_frames: Vec::new(),
        doubt: None,
    };
    for (count, (offset, statement)) in text.statements().enumerate() {
        budget.tick(count)?;
        reader.at = offset;
        // The body of a macro is not assembly yet.
        if matches!(
            statement,
            Statement::Directive {
                name: ".macro" | ".irp" | ".irpc",
                ..
            }
        ) {
            reader.doubt(Reason::Macro);
            break;
        }
        let contents = reader.contents();
        reader.listing.surroundings.note(statement, contents);
        reader.statement(statement)?;
    }
    reader.finish();
    reader
        .doubt
        .map_or(Ok(reader.listing), |doubt| Err(doubt.error(&text.source)))
}

/// Where a section has got to.
#[derive(Debug, Default)]
struct End {
    frame: Frame,
    last_item: Option<ItemId>,
    last_object: Option<ObjectId>,
    /// Whether an alignment or another section came after the last data.
    interrupted: bool,
    /// Whether an alignment did.
    aligned: bool,
}

struct Reader<'a> {
    text: &'a Text,
    listing: Listing<'a>,
    sections: Sections<'a, End>,
    /// The offset of the current statement.
    at: usize,
    /// The offset of prefixes that wait for their instruction.
    prefix: Option<usize>,
    /// How many `.if` and `.rept` are open.
    blocks: usize,
    /// The symbols that are set to what may be an address.
    assigned: Vec<SymbolId>,
    open_frames: Vec<Origin>,
    /// Reading goes on after a doubt about the whole file, so that another language is still refused by name.
    doubt: Option<Doubt>,
}

impl<'a> Reader<'a> {
    fn finish(&mut self) {
        self.drop_prefix();
        let listing = &mut self.listing;
        listing.symbols.resolve_aliases();
        // A global name for an unknown place may stand for any local data.
        let mut assigned = self.assigned.iter().map(|&symbol| &listing.symbols[symbol]);
        let unknown = assigned.find(|symbol| {
            symbol.is_exported() && matches!(symbol.definition, Definition::Obscure)
        });
        if let Some(origin) = unknown.and_then(|symbol| symbol.defined_at) {
            for object in &mut listing.objects {
                object.distrust(Reason::Assignment, origin);
            }
        }
        let unclosed = self
            .open_frames
            .first()
            .map(|&origin| Reason::Frame.at(origin));
        listing.refused = listing.refused.or(unclosed);
    }

    fn origin(&self) -> Origin {
        Origin::new(self.at)
    }

    fn doubt(&mut self, reason: Reason) {
        self.doubt.get_or_insert(reason.at(Origin::new(self.at)));
    }

    fn refuse(&self, language: &str) -> Error {
        let message = format!("this is {language}, and only {} is read", x86_64::NAME);
        self.text
            .source
            .error_at(self.origin(), message)
            .hint(x86_64::advice(language))
    }

    fn contents(&mut self) -> Contents<'a> {
        self.sections.current().contents
    }

    fn statement(&mut self, statement: Statement<'a>) -> Result<()> {
        match statement {
            Statement::Instruction(text) => self.instruction(text),
            Statement::Directive { name, arguments }
                if x86_64::is_prefix_directive(name, arguments) && self.follows_tls_address() =>
            {
                self.prefix.get_or_insert(self.at);
                Ok(())
            }
            Statement::UnclearName => {
                self.doubt(Reason::Name);
                Ok(())
            }
            Statement::Label(name) => self.drop_prefix().label(name),
            Statement::Assignment { name, value } => self.drop_prefix().assign(name, value),
            Statement::Directive { name, arguments } => {
                self.drop_prefix().directive(name, arguments)
            }
        }
    }

    fn follows_tls_address(&mut self) -> bool {
        self.sections
            .current()
            .end
            .last_item
            .is_some_and(|last| x86_64::loads_tls_address(self.listing.item(last).operands))
    }

    fn drop_prefix(&mut self) -> &mut Self {
        if let Some(at) = self.prefix.take() {
            self.push(Item::new(Origin::new(at), Flow::Unknown(Reason::Prefix)));
        }
        self
    }

    fn push(&mut self, item: Item<'a>) {
        let id = ItemId::new(self.listing.items.len());
        if let Some(last) = self.sections.current().end.last_item.replace(id) {
            self.listing.items[last.index()].next = Some(id);
        } else if self.sections.current().is_spliced() {
            self.listing.spliced.push(id);
        }
        self.listing.items.push(item);
    }

    fn mention(&mut self, text: &'a str) -> Mentions {
        mention(&mut self.listing.symbols, &mut self.listing.mentions, text).unwrap_or_else(|| {
            self.doubt(Reason::Name);
            Mentions::default()
        })
    }

    fn instruction(&mut self, text: &'a str) -> Result<()> {
        let mut rest = text;
        let (mnemonic, operands) = loop {
            let is_end = |byte: u8| matches!(byte, b' ' | b'*' | b'%' | b'$' | b'(' | b'"');
            let (word, after) = rest.split_at(rest.bytes().position(is_end).unwrap_or(rest.len()));
            let has_capitals = word.bytes().any(|byte| byte.is_ascii_uppercase());
            let word = if has_capitals {
                Cow::Owned(word.to_ascii_lowercase())
            } else {
                Cow::Borrowed(word)
            };
            if !x86_64::is_prefix(&word) {
                break (word, after.trim_ascii_start());
            }
            self.prefix.get_or_insert(self.at);
            rest = after.trim_ascii_start();
            if rest.is_empty() {
                return Ok(());
            }
        };
        let start = self.prefix.take().unwrap_or(self.at);
        if let Some(language) = x86_64::foreign_instruction(&mnemonic, operands) {
            return Err(self.refuse(language));
        }
        if self.contents() != Contents::Code {
            self.doubt(Reason::Stray);
        }
        let prefixes = &self.text.clean[start..self.at + text.len() - rest.len()];
        let flow = x86_64::flow(prefixes, &mnemonic, operands, |name| {
            self.listing.symbols.mention(name)
        });
        let mentions = match flow {
            Flow::Call(Some(_)) | Flow::Jump(_) | Flow::Branch { .. } => Mentions::default(),
            _ => self.mention(operands),
        };
        self.push(Item {
            prefixes,
            mnemonic,
            operands,
            mentions,
            ..Item::new(Origin::new(start), flow)
        });
        Ok(())
    }

    fn define(&mut self, symbol: SymbolId, definition: Definition) -> Result<()> {
        let origin = self.origin();
        let source = &self.text.source;
        let symbol = &mut self.listing.symbols[symbol];
        let is_label = |definition| matches!(definition, Definition::Code(_) | Definition::Data(_));
        match symbol
            .defined_at
            .replace(origin)
            .and_then(|first| source.position(first))
        {
            Some(first)
                if self.doubt.is_none()
                    && (is_label(symbol.definition) || is_label(definition)) =>
            {
                let message = format!("this symbol is already defined, on line {}", first.line);
                return Err(source.error_at(origin, message));
            }
            Some(_) if symbol.is_exported() => self.doubt(Reason::Assignment),
            Some(_) => symbol.definition = Definition::Obscure,
            None => symbol.definition = definition,
        }
        Ok(())
    }

    /// What is repeated or skipped spoils only its own function or data, unless it reaches beyond that.
    fn expect_no_block(&mut self) {
        if self.blocks > 0 {
            self.doubt(Reason::Macro);
        }
    }

    fn label(&mut self, name: &'a str) -> Result<()> {
        self.expect_no_block();
        let contents = self.contents();
        if contents == Contents::Ignored && name.starts_with(".L") {
            return Ok(());
        }
        let symbol = self.listing.symbols.label(name);
        let definition = match contents {
            Contents::Ignored => Definition::Obscure,
            Contents::Code => {
                self.push(Item {
                    label: Some(symbol),
                    ..Item::new(self.origin(), Flow::Padding)
                });
                Definition::Code(ItemId::new(self.listing.items.len() - 1))
            }
            _ => Definition::Data(self.begin_object(Some(symbol))),
        };
        self.define(symbol, definition)
    }

    fn begin_object(&mut self, label: Option<SymbolId>) -> ObjectId {
        let id = ObjectId::new(self.listing.objects.len());
        let origin = self.origin();
        let section = self.sections.current();
        if let Some(last) = section.end.last_object.replace(id) {
            let last = &mut self.listing.objects[last.index()];
            let ended = last.is_whole()
                || section.end.interrupted && last.size > 0 && last.terminated.is_none();
            last.next = Some(id);
            last.is_padded = section.end.aligned;
            last.runs_into = (!ended).then_some(id);
        }
        section.end.interrupted = false;
        section.end.aligned = false;
        self.listing.objects.push(Object {
            is_exception_table: section.is_exception_table(),
            ..Object::new(label, origin, section.contents)
        });
        id
    }

    fn assign(&mut self, name: &'a str, value: &'a str) -> Result<()> {
        self.expect_no_block();
        if name == "."
            || self.contents() == Contents::Code && tokens(value).any(|token| token == Token::Here)
        {
            self.doubt(Reason::Layout);
        }
        if tokens(value).any(|token| matches!(token, Token::Register(_))) {
            self.doubt(Reason::Directive);
        }
        let mentions = self.mention(value);
        let definition = match (Sum::of(tokens(value)), self.listing.mentioned(mentions)) {
            (Some(sum), []) => Definition::Constant(sum.offset),
            (Some(sum), &[other]) => Definition::Alias(other, sum.offset),
            _ => Definition::Obscure,
        };
        let symbol = self.listing.symbols.mention(name);
        let before = self.listing.symbols[symbol].definition;
        self.define(symbol, definition)?;
        let is_distance = matches!(
            tokens(value).collect::<Vec<_>>()[..],
            [
                Token::Here | Token::Symbol(_),
                Token::Mark('-'),
                Token::Symbol(_)
            ]
        );
        if !is_distance {
            self.assigned.push(symbol);
        }
        if matches!(self.listing.symbols[symbol].definition, Definition::Obscure) {
            if let Definition::Alias(other, _) = before {
                self.listing.mentions.push(other);
            }
            self.listing.obscure.push((
                Mentions {
                    end: self.listing.mentions.len() as u32,
                    ..mentions
                },
                self.origin(),
            ));
        }
        Ok(())
    }

    fn directive(&mut self, name: &'a str, text: &'a str) -> Result<()> {
        if let Some(directive) = Directive::named(name) {
            self.data(name, directive, text);
            return Ok(());
        }
        match name {
            _ if frames::is_directive(name) => self.describe_frame(name),
            ".loc" | ".file" | ".ident" | ".addrsig" | ".addrsig_sym" | ".cg_profile"
            | ".stabs" | ".stabn" | ".stabd" => {}
            ".align" | ".balign" | ".p2align" => self.align(text),
            _ if name == ".rept" || name.starts_with(".if") => {
                self.blocks += 1;
                self.spoil(Reason::Macro);
            }
            ".else" | ".elseif" if self.blocks > 0 => {}
            ".endr" | ".endif" if self.blocks > 0 => self.blocks -= 1,
            ".include" | ".altmacro" => self.doubt(Reason::Macro),
            _ => {
                if let Some(language) = x86_64::foreign_directive(name, text) {
                    return Err(self.refuse(language));
                }
                self.expect_no_block();
                if !sections::is_switch(name) {
                    return self.declaration(name, text);
                }
                self.sections.current().end.interrupted = true;
                if self.sections.switch(name, text).is_none() {
                    self.doubt(Reason::Directive);
                }
            }
        }
        Ok(())
    }

    fn describe_frame(&mut self, directive: &str) {
        if directive == ".cfi_lsda" && self.contents() == Contents::Code {
            self.spoil(Reason::LandingPads);
        }
        let origin = self.origin();
        let end = &mut self.sections.current().end;
        match end.frame.after(directive) {
            Some(frame) => end.frame = frame,
            None => _ = self.listing.refused.get_or_insert(Reason::Frame.at(origin)),
        }
        match directive {
            ".cfi_startproc" => self.open_frames.push(origin),
            ".cfi_endproc" => _ = self.open_frames.pop(),
            _ => {}
        }
    }

    /// A directive about a symbol.
    fn declaration(&mut self, directive: &str, text: &'a str) -> Result<()> {
        let (name, rest) = split_symbol(text);
        let rest = rest.trim_start_matches([' ', ',']);
        let origin = self.origin();
        let symbols = &mut self.listing.symbols;
        match directive {
            ".att_syntax" | ".code64" | ".extern" => {}
            ".set" if name == "." => self.doubt(Reason::Layout),
            _ if !is_plain_name(text) => self.doubt(Reason::Directive),
            ".size" => {
                let symbol = symbols.mention(name);
                symbols[symbol].sized_at = Some(origin);
                self.listing.sizes.push((
                    symbol,
                    Size::of(name, rest, self.sections.current().end.last_object),
                    origin,
                ));
            }
            ".set" | ".equ" | ".equiv" => return self.assign(name, rest),
            ".weakref" => {
                let target = symbols.mention(split_symbol(rest).0);
                symbols[target].has_weakref = true;
                return self.assign(name, rest);
            }
            ".comm" | ".lcomm" | ".largecomm" => {
                let symbol = symbols.mention(name);
                symbols[symbol].sized_at = Some(origin);
                // The linker merges a common symbol with those of other files.
                if directive != ".lcomm" && !symbols[symbol].declared_local {
                    symbols[symbol].binding = symbols[symbol].binding.max(Binding::Global);
                }
                let mut object = Object::new(Some(symbol), origin, Contents::Variables);
                match arguments(rest)
                    .next()
                    .and_then(integer)
                    .and_then(|size| u64::try_from(size).ok())
                {
                    Some(size) => object.push_run(0, size),
                    None => object.distrust(Reason::Data, origin),
                }
                self.listing.objects.push(object);
                return self.define(
                    symbol,
                    Definition::Data(ObjectId::new(self.listing.objects.len() - 1)),
                );
            }
            _ => declarations::declare(symbols, directive, text)
                .unwrap_or_else(|reason| self.doubt(reason)),
        }
        Ok(())
    }

    fn current_object(&mut self) -> ObjectId {
        self.sections
            .current()
            .end
            .last_object
            .unwrap_or_else(|| self.begin_object(None))
    }

    /// Casts doubt on the function or the data that is being read.
    fn spoil(&mut self, reason: Reason) {
        let origin = self.origin();
        match self.contents() {
            Contents::Ignored => {}
            Contents::Code => self.push(Item::new(origin, Flow::Unknown(reason))),
            _ => {
                let object = self.current_object();
                self.listing.objects[object.index()].distrust(reason, origin);
            }
        }
    }

    fn align(&mut self, text: &'a str) {
        let symbols = &self.listing.symbols;
        let is_known = |token| match token {
            Token::Symbol(name) => symbols
                .find(name)
                .is_some_and(|symbol| symbols[symbol].defined_at.is_some()),
            token => matches!(token, Token::Number(_) | Token::Mark(_)),
        };
        if arguments(text).count() > 3 || !tokens(text).all(is_known) {
            self.listing
                .refused
                .get_or_insert(Reason::Directive.at(Origin::new(self.at)));
        }
        let fill = arguments(text).nth(1).filter(|fill| !fill.is_empty());
        if self.contents() == Contents::Code
            && fill.is_some_and(|fill| integer(fill) != Some(x86_64::NOP))
        {
            self.spoil(Reason::Filler);
        }
        let section = self.sections.current();
        section.end.interrupted = true;
        section.end.aligned = true;
    }

    fn data(&mut self, name: &'a str, directive: Directive, text: &'a str) {
        let origin = self.origin();
        match self.contents() {
            Contents::Ignored => {}
            Contents::Code => {
                let mentions = if matches!(directive, Directive::Strings { .. }) {
                    Mentions::default()
                } else {
                    self.mention(text)
                };
                self.push(Item {
                    mentions,
                    ..Item::new(origin, Flow::Unknown(Reason::RawBytes))
                });
            }
            _ => {
                let object = self.current_object();
                let Listing {
                    objects,
                    symbols,
                    mentions,
                    ..
                } = &mut self.listing;
                let object = &mut objects[object.index()];
                let section = self.sections.current();
                // Padding inside an object moves what follows by an amount that is not worked out.
                if std::mem::take(&mut section.end.aligned) && object.size > 0 {
                    object.distrust(Reason::Data, origin);
                }
                section.end.interrupted = false;
                // A file that is not UTF-8 has lost its bytes in decoding.
                let is_lossy = self.text.is_lossy && !text.is_ascii();
                let mut is_unclear = false;
                let appended = object.append((name, directive), text, origin, |text| {
                    let mentioned = mention(symbols, mentions, text);
                    is_unclear |= mentioned.is_none();
                    mentioned.unwrap_or_default()
                });
                if appended.is_none() || is_lossy {
                    object.distrust(Reason::Data, origin);
                }
                // The strings of `.incbin` and the like are no names.
                if is_unclear && !(appended.is_none() && text.starts_with('"')) {
                    self.doubt(Reason::Name);
                }
            }
        }
    }
}

/// Records the symbols of an expression. Nothing, if it may name one that is not known.
fn mention<'a>(
    symbols: &mut Symbols<'a>,
    mentions: &mut Vec<SymbolId>,
    text: &'a str,
) -> Option<Mentions> {
    // A mention takes a byte of the file, whose size is limited.
    let start = mentions.len() as u32;
    for token in tokens(text) {
        match token {
            Token::Symbol(name) => mentions.push(symbols.mention(name)),
            Token::Unclear => return None,
            _ => {}
        }
    }
    let end = mentions.len() as u32;
    Some(Mentions { start, end })
}
