//! A control as a certificate writes it, and the check that an input behaves as it does.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::base::limits::{Budget, Exhausted};
use crate::proof::Flaw;
use crate::system::pushdown::{Control, Operation, Pushdown, Rule, Symbol};
use crate::thread::{ActionId, Actions, StateId};

/// The first rule is the root's. Symbol 0 is the bottom, and the others have the names in `symbols`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Listing {
    actions: Vec<String>,
    symbols: Vec<String>,
    rules: Vec<Written>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Written {
    #[serde(rename = "S")]
    Terminate,
    #[serde(rename = "D")]
    Deadlock,
    Act(u32, u32, u32),
    Push(Symbol, u32),
    Pop(u32, u32),
    Top(Symbol, u32, u32),
}

impl Listing {
    pub(crate) fn of(form: &Pushdown) -> Self {
        let mut actions = Vec::new();
        let mut numbers = vec![None; form.actions.len()];
        let written = |rule: &Rule| {
            let yes = rule.yes.index() as u32;
            let no = rule.no.index() as u32;
            match rule.operation {
                Operation::Act(ActionId::TERMINATE) => Written::Terminate,
                Operation::Act(ActionId::DEADLOCK) => Written::Deadlock,
                Operation::Act(action) => {
                    let number = *numbers[action.index()].get_or_insert_with(|| {
                        actions.push(form.actions.name(action).to_owned());
                        actions.len() as u32 - 1
                    });
                    Written::Act(number, yes, no)
                }
                Operation::Push(symbol) => Written::Push(symbol, yes),
                Operation::Pop => Written::Pop(yes, no),
                Operation::Top(symbol) => Written::Top(symbol, yes, no),
            }
        };
        let rules = form.control.0.iter().map(written).collect();
        let symbols = (0..form.symbols.len() as u32).map(|name| form.symbols.get(name).to_owned());
        Self {
            actions,
            symbols: symbols.collect(),
            rules,
        }
    }

    /// The control and its actions, if the form takes the same steps, hidden ones too, under all replies.
    pub(super) fn control_of(
        &self,
        form: &Pushdown,
        side: usize,
        budget: &Budget,
    ) -> Result<(Control, Actions), Flaw> {
        let (control, actions) = self.control()?;
        let aligned = form.actions.align(&actions);
        // Two symbols with one name would be told apart by the control, and not by the input.
        let mut names = FxHashSet::default();
        if !self.symbols.iter().all(|name| names.insert(name)) {
            return Err(Flaw::Unsound("it lists a symbol twice"));
        }
        let symbol = |own: Symbol| match own.name() {
            None => Some(own),
            Some(name) => form
                .symbols
                .find(self.symbols.get(name as usize)?)
                .map(Symbol::named),
        };
        let most = budget.states(control.len() + form.control.len());
        let mut seen = FxHashSet::default();
        let mut pending = vec![[control.root(), form.control.root()]];
        while let Some([listed, state]) = pending.pop() {
            if !seen.insert([listed, state]) {
                continue;
            }
            budget.tick(seen.len())?;
            if seen.len() > most {
                return Err(Exhausted::States(most).into());
            }
            let expected = control.rule(listed);
            let actual = form.control.rule(state);
            let operation = match expected.operation {
                Operation::Act(action) => Some(Operation::Act(aligned[action.index()])),
                Operation::Push(own) => symbol(own).map(Operation::Push),
                Operation::Top(own) => symbol(own).map(Operation::Top),
                Operation::Pop => Some(Operation::Pop),
            };
            if operation != Some(actual.operation) {
                return Err(Flaw::OtherControl {
                    side,
                    origin: form.origin(state),
                    rule: listed.index(),
                });
            }
            pending.extend([[expected.no, actual.no], [expected.yes, actual.yes]]);
        }
        Ok((control, actions))
    }

    fn control(&self) -> Result<(Control, Actions), Flaw> {
        let mut actions = Actions::default();
        let ids: Vec<_> = self
            .actions
            .iter()
            .map(|name| actions.intern(name))
            .collect();
        let state = |number: u32| match self.rules.get(number as usize) {
            Some(_) => Ok(StateId::new(number as usize)),
            None => Err(Flaw::Undefined("rule", number)),
        };
        let rule = |(here, &written): (u32, &Written)| {
            let (operation, yes, no) = match written {
                Written::Terminate => (Operation::Act(ActionId::TERMINATE), here, here),
                Written::Deadlock => (Operation::Act(ActionId::DEADLOCK), here, here),
                Written::Act(number, yes, no) => {
                    let action = ids
                        .get(number as usize)
                        .ok_or(Flaw::Undefined("action", number))?;
                    (Operation::Act(*action), yes, no)
                }
                Written::Push(symbol, next) => (Operation::Push(symbol), next, next),
                Written::Pop(yes, no) => (Operation::Pop, yes, no),
                Written::Top(symbol, yes, no) => (Operation::Top(symbol), yes, no),
            };
            Ok(Rule {
                operation,
                yes: state(yes)?,
                no: state(no)?,
            })
        };
        let rules = (0..)
            .zip(&self.rules)
            .map(rule)
            .collect::<Result<_, Flaw>>()?;
        Ok((Control(rules), actions))
    }
}
