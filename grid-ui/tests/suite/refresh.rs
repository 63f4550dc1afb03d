//! A source whose columns change while it is on show.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use quadrille_core::{Context, Error, Page, Progress, Provider, Source, async_trait};
use quadrille_query::{CheckedRequest, Schema};

use crate::generated::Generated;

/// A generated source that gets as many columns as its number says.
#[derive(Clone)]
struct Resized(Arc<AtomicUsize>);

impl Resized {
    fn now(&self) -> Result<Generated, Error> {
        Generated::new(3, self.0.load(Ordering::Relaxed))
    }
}

impl Source for Resized {
    fn name(&self) -> &'static str {
        "resized"
    }

    fn open(&self, _: &Progress) -> Result<Arc<dyn Provider>, Error> {
        Ok(Arc::new(self.clone()))
    }
}

#[async_trait]
impl Provider for Resized {
    fn abilities(&self) -> quadrille_core::Abilities {
        quadrille_core::Abilities::all()
    }

    async fn schema(&self, context: &Context) -> Result<Schema, Error> {
        self.now()?.schema(context).await
    }

    async fn page(&self, context: &Context, request: &CheckedRequest) -> Result<Page, Error> {
        self.now()?.page(context, request).await
    }
}

#[test]
fn f5_shows_the_columns_that_a_source_has_gained_or_lost() {
    let width = Arc::new(AtomicUsize::new(2));
    let source = Arc::new(Resized(Arc::clone(&width)));
    let mut window = crate::Window::build(vec![source], egui_kittest::Harness::builder());
    for columns in [4, 1, 3] {
        window.press(egui::Key::End);
        width.store(columns, Ordering::Relaxed);
        window.press(egui::Key::F5);
        assert_eq!(window.lines()[2].len(), columns);
    }
}
