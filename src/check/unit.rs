//! A unit: a named model. Every input is a list of them.

use std::fmt;
use std::sync::Arc;

use super::model::Model;
use crate::base::error::Result;
use crate::base::limits::Budget;

type Make = dyn Fn(&Budget) -> Result<Model> + Send + Sync;

/// A model with a name: a file, or one function of it. The model is made when it is asked for.
#[derive(Clone)]
pub struct Unit {
    pub(crate) name: String,
    pub(crate) file: String,
    make: Arc<Make>,
}

impl Unit {
    /// `file`, or `file:function`.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn new(
        name: String,
        file: String,
        make: impl Fn(&Budget) -> Result<Model> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name,
            file,
            make: Arc::new(make),
        }
    }

    pub(crate) fn model(&self, budget: &Budget) -> Result<Model> {
        (self.make)(budget)
    }
}

impl fmt::Debug for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Unit").field(&self.name).finish()
    }
}
