//! More that a person does in the window, and sees there.

use egui::{Event, Key, Modifiers, Pos2, Rect, Role};
use egui_kittest::kittest::{NodeT, Queryable};

use crate::Window;

impl Window {
    pub(crate) fn chord(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    pub(crate) fn presses(&mut self, keys: &[Key]) {
        for &key in keys {
            self.press(key);
        }
    }

    pub(crate) fn send(&mut self, event: Event) {
        self.0.event(event);
        self.settle();
    }

    pub(crate) fn paste(&mut self, text: &str) {
        self.send(Event::Paste(text.into()));
    }

    #[track_caller]
    pub(crate) fn rect(&self, role: Role, label: &str) -> Rect {
        self.get(role, label).rect()
    }

    #[track_caller]
    pub(crate) fn shift_click(&mut self, role: Role, label: &str) {
        self.get(role, label).click_modifiers(Modifiers::SHIFT);
        self.settle();
    }

    #[track_caller]
    pub(crate) fn select(&mut self, from: &str, to: &str) {
        self.click(Role::Cell, from);
        self.shift_click(Role::Cell, to);
    }

    #[track_caller]
    pub(crate) fn drag(&mut self, (role, label): (Role, &str), to: Pos2) {
        let from = self.rect(role, label).center();
        self.0.hover_at(from);
        self.0.drag_at(from);
        self.0.hover_at(from.lerp(to, 0.5));
        self.0.hover_at(to);
        self.settle();
        self.0.drop_at(to);
        self.settle();
    }

    /// Opens the menu of the button called `menu`, and picks `item`.
    #[track_caller]
    pub(crate) fn menu(&mut self, menu: &str, item: &str) {
        self.click(Role::Button, menu);
        self.item(item);
    }

    #[track_caller]
    pub(crate) fn context_menu(&mut self, cell: &str, item: &str) {
        self.get(Role::Cell, cell).click_secondary();
        self.settle();
        self.item(item);
    }

    #[track_caller]
    pub(crate) fn choose(&mut self, name: &str, item: &str) {
        self.click(Role::ComboBox, name);
        self.item(item);
    }

    /// What is in a menu comes after all that it lies over.
    #[track_caller]
    pub(crate) fn item(&mut self, label: &str) {
        self.0.get_all_by_label(label).last().unwrap().click();
        self.settle();
    }

    /// Replaces what is in a text box.
    #[track_caller]
    pub(crate) fn fill_in(&mut self, name: &str, text: &str) {
        self.0.get_by_label(name).click();
        self.settle();
        self.shortcut(Key::A);
        self.press(Key::Backspace);
        self.write(text);
    }

    #[track_caller]
    pub(crate) fn value(&self, name: &str) -> String {
        self.0.get_by_label(name).value().unwrap()
    }

    /// The labels of the nodes that have `role`, from the top left.
    pub(crate) fn all(&self, role: Role) -> Vec<String> {
        let mut nodes: Vec<_> = self.0.query_all_by_role(role).collect();
        nodes.sort_by(|a, b| {
            a.rect()
                .top()
                .total_cmp(&b.rect().top())
                .then(a.rect().left().total_cmp(&b.rect().left()))
        });
        nodes.iter().filter_map(|node| node.accesskit_node().label()).collect()
    }

    pub(crate) fn column(&self, place: usize) -> Vec<String> {
        self.lines().into_iter().map(|line| line[place].clone()).collect()
    }
}
