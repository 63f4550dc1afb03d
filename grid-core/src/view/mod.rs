//! A grid without a screen: what the user has asked for, which groups are open, and the rows
//! that have arrived.
//!
//! Each frame, a widget calls [`View::update`] with the rows that it shows, draws what
//! [`View::row`] has, and hands what the user did to [`View::apply`]. None of these waits.

mod block;
mod choices;
mod condition;
mod cursor;
mod editing;
mod edits;
mod heading;
mod level;
mod row;
mod scroll;
mod settings;
mod shape;
mod shapes;
mod task;
mod tree;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;
use std::task::Waker;

pub use choices::{Choice, Choices};
pub use condition::{Condition, Operator};
pub use cursor::{Cursor, Move, Spot};
pub use editing::Edit;
pub use edits::Target;
pub use heading::{Heading, Role};
use quadrille_query::{Request, Schema, Value};
pub use row::{Group, Row};
pub use scroll::Scroll;
pub use settings::{Action, Settings};
pub use shape::{Shown, counted, with_separators};
pub use task::Task;

use self::editing::Editing;
use self::tree::Tree;
use crate::{Context, Error, Provider};

/// What a view and its parts need to ask their provider.
#[derive(Clone)]
struct Link {
    name: String,
    provider: Arc<dyn Provider>,
    context: Context,
    schema: Schema,
    waker: Waker,
}

/// One resource as a user is looking at it.
pub struct View {
    link: Arc<Link>,
    unfiltered: Option<u64>,
    settings: Settings,
    /// The keys that lead to each open group. They outlast a new sort or filter.
    open: HashSet<Vec<Value>>,
    shown: Tree,
    /// The answer to the present settings, until enough of it has come to replace `shown`.
    coming: Option<Tree>,
    editing: Editing,
    cursor: Cursor,
    generation: u64,
    revision: u64,
}

impl View {
    /// Opens a view on the resource called `name`. `waker` is woken whenever rows arrive.
    ///
    /// # Errors
    /// When the provider cannot give its schema or count its rows.
    pub async fn open(
        name: &str,
        provider: Arc<dyn Provider>,
        context: Context,
        waker: Waker,
    ) -> Result<Self, Error> {
        let schema = provider.schema(&context).await?;
        let mut count = Request::default();
        count.end = Some(0);
        let unfiltered = provider.ask(&context, &count).await?.total;
        let link = Arc::new(Link { name: name.to_owned(), provider, context, schema, waker });
        let settings = Settings::default();
        let shown = Tree::new(&link, &settings, None);
        Ok(Self {
            link,
            unfiltered,
            settings,
            open: HashSet::new(),
            shown,
            coming: None,
            editing: Editing::default(),
            cursor: Cursor::default(),
            generation: 0,
            revision: 0,
        })
    }

    /// The resource's name.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.link.name
    }

    fn last_spot(&self) -> Spot {
        Spot {
            position: self.height().saturating_sub(1),
            column: self.headings().len().saturating_sub(1),
        }
    }

    /// The cell that has the focus, and the range from it.
    #[must_use]
    pub fn cursor(&self) -> Cursor {
        self.cursor.within(self.last_spot())
    }

    /// Moves the cursor or, if it `extends`, the far corner of its range.
    pub fn move_cursor(&mut self, step: Move, extends: bool) {
        self.cursor = self.cursor().after(step, extends, self.last_spot());
    }

    /// The resource's columns.
    #[must_use]
    pub fn schema(&self) -> &Schema {
        &self.link.schema
    }

    /// What the user has asked for. The rows shown may still be those from before.
    #[must_use]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Does what the user did.
    pub fn apply(&mut self, action: Action) {
        let before = self.settings.clone();
        match action {
            Action::Toggle(position) => self.shown.toggle(position, &mut self.open),
            Action::Retry => {
                self.coming = Some(Tree::new(&self.link, &self.settings, Some(&self.shown)));
            }
            action => self.settings.apply(action, &self.link.schema),
        }
        let kept = before
            .groups
            .iter()
            .zip(&self.settings.groups)
            .take_while(|(old, new)| old == new)
            .count();
        self.open.retain(|path| path.len() <= kept);
        if before.request(self.schema()) != self.settings.request(self.schema()) {
            self.coming = Some(Tree::new(&self.link, &self.settings, Some(&self.shown)));
        }
        if before.hidden != self.settings.hidden {
            self.coming
                .iter_mut()
                .chain([&mut self.shown])
                .for_each(|tree| tree.hide(&self.settings.hidden));
            self.revision += 1;
        }
    }

    /// Takes in the rows that have arrived, and asks for those at `positions` that have not.
    /// Requests for other rows are cancelled.
    pub fn update(&mut self, positions: Range<u64>) {
        self.follow_edits();
        let Some(coming) = &mut self.coming else {
            self.revision += u64::from(self.shown.update(positions, &self.open));
            return;
        };
        self.shown.cancel();
        coming.update(0..positions.end.saturating_sub(positions.start), &self.open);
        if let Some(ready) = self.coming.take_if(|coming| !coming.is_loading()) {
            self.shown = ready;
            self.move_cursor(Move::By(-i64::MAX, 0), false);
            self.generation += 1;
            self.revision += 1;
        }
    }

    /// Changes when the rows are replaced by the answer to new settings, to be shown from the top.
    #[must_use]
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Changes when the headings or their [`View::samples`] may have.
    #[must_use]
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Whether rows that should be on show have yet to arrive.
    #[must_use]
    pub fn is_loading(&self) -> bool {
        self.coming.is_some() || self.shown.is_loading() || self.editing.is_busy()
    }

    /// Why rows could not be had. [`Action::Retry`] asks again.
    #[must_use]
    pub fn failure(&self) -> Option<&Error> {
        self.shown.failure.as_ref()
    }

    /// The columns on show.
    #[must_use]
    pub fn headings(&self) -> &[Heading] {
        &self.shown.headings
    }

    /// The widest texts seen so far under `heading`, to size its column by.
    #[must_use]
    pub fn samples(&self, heading: &Heading) -> Vec<String> {
        self.shown.shapes.samples(heading, self.matching().unwrap_or(0))
    }

    /// How many rows there are to scroll through, counting those of open groups.
    #[must_use]
    pub fn height(&self) -> u64 {
        self.shown.height()
    }

    /// The row at `position`, unless it has yet to arrive.
    #[must_use]
    pub fn row(&self, position: u64) -> Option<Row<'_>> {
        self.shown.row(position)
    }

    /// The grand total, where there are groups or aggregates to total.
    #[must_use]
    pub fn total(&self) -> Option<Row<'_>> {
        self.shown.total()
    }

    /// How many of the resource's rows pass the filters, once that is known.
    #[must_use]
    pub fn matching(&self) -> Option<u64> {
        self.shown.matching
    }

    /// How many rows the resource has, if its source knows.
    #[must_use]
    pub fn unfiltered(&self) -> Option<u64> {
        self.unfiltered
    }

    /// Starts listing the values of `column` that hold `search`, under the other columns' filters.
    #[must_use]
    pub fn choices(&self, column: &str, search: &str) -> Task<Choices> {
        choices::list(&self.link, &self.settings, column, search)
    }
}
