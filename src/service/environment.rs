//! Which service instance processes which action.

use super::instance::{Content, Factory, Instance, MethodId};
use super::toolset;
use crate::thread::{ActionId, Actions, Names, spelling};

/// Attaches a service to some foci.
#[derive(Clone, Debug)]
pub(crate) enum Use {
    /// Each focus that fits the pattern gets an instance of its own.
    Foci {
        pattern: String,
        service: Factory,
    },
    Toolset,
}

impl Use {
    pub(crate) fn new(pattern: &str, service: Factory) -> Self {
        Self::Foci {
            pattern: spelling::key(pattern),
            service,
        }
    }

    /// The instance that the action addresses, its service and the method as it was spelled.
    fn address<'a>(
        &self,
        actions: &'a Actions,
        action: ActionId,
    ) -> Option<(String, Factory, &'a str)> {
        let (focus, _) = actions.focus_and_method(action)?;
        let (_, method) = actions.name(action).split_once('.')?;
        match self {
            Self::Foci { pattern, service } => {
                spelling::fits(pattern, focus).then(|| (focus.to_owned(), service.clone(), method))
            }
            Self::Toolset => toolset::address(focus, method),
        }
    }

    /// What follows `--use`, as far as it tells this use from the others.
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Foci { pattern, .. } => pattern,
            Self::Toolset => "toolset",
        }
    }

    /// A few actions that it processes, enough to change its state and to test it.
    pub(crate) fn typical_actions(&self) -> Vec<String> {
        const BUILT_IN: &str = "inc dec isz get set:T set:F eq:T push:0 pop topeq:0 put:0 headeq:0 drop hdeq:! \
            take try give down up";
        let Self::Foci { pattern, service } = self else {
            return ["smnnc.succ", "smnnc.pred", "smnnc.isZero"]
                .map(String::from)
                .into();
        };
        let focus = pattern.replace('*', "f");
        let mut instance = service.instance();
        let mut methods = instance.listed();
        methods.extend(BUILT_IN.split(' ').map(String::from));
        methods.retain(|method| instance.method(method).is_some());
        methods
            .iter()
            .map(|method| format!("{focus}.{method}"))
            .collect()
    }

    /// Whether the service is asked to process the action.
    pub(crate) fn takes(&self, actions: &Actions, action: ActionId) -> bool {
        self.address(actions, action).is_some()
    }

    /// The actions that address the service with a method that it does not have.
    pub(crate) fn unknown_methods<'a>(
        &'a self,
        actions: &'a Actions,
    ) -> impl Iterator<Item = ActionId> + 'a {
        actions.ids().filter(|&action| {
            self.address(actions, action)
                .is_some_and(|(_, service, method)| service.instance().method(method).is_none())
        })
    }
}

/// The warning for one of the `unknown_methods`.
pub(crate) fn no_method(actions: &Actions, action: ActionId) -> String {
    format!(
        "the service has no method for `{}`, so that action deadlocks",
        actions.name(action)
    )
}

/// Who processes an action.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Request {
    /// No service: the action stays as it is.
    External,
    /// A service that does not have the method.
    Unknown,
    Call {
        instance: usize,
        method: MethodId,
    },
}

/// Service instances, made as their foci are met.
pub(crate) struct Environment {
    pub(crate) foci: Names,
    pub(crate) instances: Vec<Box<dyn Instance>>,
    pub(crate) initial: Vec<Content>,
}

impl Environment {
    pub(crate) fn new() -> Self {
        Self {
            foci: Names::default(),
            instances: Vec::new(),
            initial: Vec::new(),
        }
    }

    /// The instance for a focus.
    pub(crate) fn attach(&mut self, focus: &str, service: &Factory) -> usize {
        let index = self.foci.intern(focus) as usize;
        if index == self.instances.len() {
            self.instances.push(service.instance());
            self.initial.push(self.instances[index].initial());
        }
        index
    }

    /// The request that each action makes. The first use that fits takes it, as in `x /f H /g K`.
    pub(crate) fn bind(&mut self, actions: &Actions, uses: &[Use]) -> Vec<Request> {
        let request = |action| {
            let Some((focus, service, method)) =
                uses.iter().find_map(|one| one.address(actions, action))
            else {
                return Request::External;
            };
            let instance = self.attach(&focus, &service);
            self.instances[instance]
                .method(method)
                .map_or(Request::Unknown, |method| Request::Call {
                    instance,
                    method,
                })
        };
        actions.ids().map(request).collect()
    }
}
