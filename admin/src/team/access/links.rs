//! The tables that formulas can read in a team: as one user may see them, and as row rules do.

use std::sync::{Arc, Mutex, Weak};

use futures_lite::future::block_on;
use quadrille_core::team::Action;
use quadrille_core::wrap::Findings;
use quadrille_core::{Context, Error, Provider};

use super::{Guarded, Pass, forbidden};
use crate::team::{Resource, Team, lock};
use crate::{Described, Project, TableList, Tables};

fn described(project: Option<&Project>, name: &str) -> Option<Described> {
    project?.resources().iter().find(|resource| resource.name() == name).cloned()
}

/// The resources that a user may list, each narrowed to their rows and columns.
struct UserTables {
    pass: Pass,
    context: Context,
}

impl UserTables {
    fn guarded(&self, resource: Arc<Resource>) -> Option<Guarded> {
        block_on(Guarded::new(&self.context, &self.pass, resource)).ok()
    }
}

impl TableList for UserTables {
    fn names(&self) -> Vec<String> {
        let guarded =
            self.pass.team.resources().into_iter().filter_map(|resource| self.guarded(resource));
        guarded
            .filter(|table| table.allows(Action::List))
            .map(|table| table.resource.name.clone())
            .collect()
    }

    fn open(&self, name: &str) -> Result<Arc<dyn Provider>, Error> {
        let guarded = self.pass.team.resource(name).and_then(|resource| self.guarded(resource));
        Ok(Arc::new(guarded.ok_or_else(|| forbidden(Action::List, name))?))
    }

    fn described(&self, name: &str) -> Option<Described> {
        described(self.pass.team.project.as_ref(), name)
    }

    fn shows(&self, name: &str, field: &str) -> bool {
        let guarded = self.pass.team.resource(name).and_then(|resource| self.guarded(resource));
        guarded.is_some_and(|table| table.rights.reads(field))
    }

    fn findings(&self) -> Option<Arc<Findings>> {
        self.pass.team.findings.get_or(vec![self.pass.cache_key()], || Ok(Arc::default())).ok()
    }
}

/// Every resource with all its columns, and all its rows that are not in the trash.
struct RuleTables {
    /// The team's resources. They hold this list, so it must not keep them alive.
    resources: Weak<Mutex<Vec<Arc<Resource>>>>,
    project: Option<Project>,
}

impl RuleTables {
    fn resources(&self) -> Vec<Arc<Resource>> {
        self.resources.upgrade().map(|resources| lock(&resources).clone()).unwrap_or_default()
    }
}

impl TableList for RuleTables {
    fn names(&self) -> Vec<String> {
        self.resources().iter().map(|resource| resource.name.clone()).collect()
    }

    fn open(&self, name: &str) -> Result<Arc<dyn Provider>, Error> {
        let found = self.resources().into_iter().find(|resource| resource.name == name);
        Ok(Arc::clone(&found.ok_or_else(|| forbidden(Action::List, name))?.undeleted))
    }

    fn described(&self, name: &str) -> Option<Described> {
        described(self.project.as_ref(), name)
    }

    /// A rule tests stored values, which are all that a write has to judge a row by.
    fn shows(&self, _: &str, _: &str) -> bool {
        false
    }

    fn may_guess(&self) -> bool {
        false
    }
}

impl Team {
    /// Returns the tables that row rules read. They ignore the user's roles.
    pub(in crate::team) fn rule_tables(&self) -> Arc<Tables> {
        let list = RuleTables {
            resources: Arc::downgrade(&self.resources),
            project: self.project.clone(),
        };
        Tables::new(list, &Context::default())
    }
}

impl Pass {
    /// Returns the tables that this user's formulas read.
    pub(in crate::team) fn tables(&self, context: &Context) -> Arc<Tables> {
        Tables::new(UserTables { pass: self.clone(), context: context.clone() }, context)
    }

    /// Gives `table` its formula fields, and lets its formulas read whatever else the user may list.
    pub(in crate::team) fn linked(&self, context: &Context, table: Guarded) -> Arc<dyn Provider> {
        let name = table.resource.name.clone();
        Arc::new(self.tables(context).link(&name, Arc::new(table)))
    }
}
