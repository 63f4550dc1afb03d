//! Draws Markdown: headings, lists, emphasis, code and links. Embedded HTML is shown as plain text.

use egui::text::LayoutJob;
use egui::{FontId, Label, Stroke, TextFormat, Ui};
use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::theme::Theme;

pub(super) fn show(ui: &mut Ui, theme: &Theme, text: &str) {
    let plain = TextFormat::simple(theme.font(false), theme.text);
    // These hold a format for each open tag, the next number of each open list, and the URLs in
    // the current block.
    let (mut formats, mut lists, mut links) =
        (vec![plain.clone()], Vec::<Option<u64>>::new(), Vec::new());
    let mut block = LayoutJob::default();
    let end_block = |ui: &mut Ui, block: &mut LayoutJob| {
        if !block.text.trim().is_empty() {
            ui.add(Label::new(std::mem::take(block)).selectable(true).wrap());
        }
    };
    let code = |format: TextFormat| TextFormat {
        font_id: FontId::monospace(12.5),
        background: theme.panel,
        ..format
    };
    for event in Parser::new_ext(text, Options::ENABLE_STRIKETHROUGH) {
        let mut format = formats.last().unwrap_or(&plain).clone();
        match event {
            Event::Start(tag) => {
                match tag {
                    Tag::Heading { level, .. } => {
                        format.font_id = FontId {
                            size: (21.0 - 2.0 * f32::from(level as u8)).max(13.0),
                            ..theme.font(true)
                        }
                    }
                    Tag::Strong => {
                        format.font_id = FontId { size: format.font_id.size, ..theme.font(true) }
                    }
                    Tag::Emphasis => format.italics = true,
                    Tag::Strikethrough => format.strikethrough = Stroke::new(1.0, theme.text),
                    Tag::BlockQuote(_) => format.color = theme.muted,
                    Tag::CodeBlock(_) => format = code(format),
                    Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. } => {
                        format.underline = Stroke::new(1.0, theme.muted);
                        links.push(dest_url);
                    }
                    Tag::List(first) => lists.push(first),
                    Tag::Item => {
                        end_block(ui, &mut block);
                        let number = lists
                            .last_mut()
                            .and_then(Option::as_mut)
                            .map(|next| std::mem::replace(next, next.saturating_add(1)));
                        let indent =
                            14.0 * f32::from(u8::try_from(lists.len()).unwrap_or(1)) - 10.0;
                        block.append(
                            &number.map_or("•  ".into(), |number| format!("{number}.  ")),
                            indent,
                            plain.clone(),
                        );
                    }
                    _ => {}
                }
                formats.push(format);
            }
            Event::End(tag) => {
                formats.pop();
                lists.pop_if(|_| matches!(tag, TagEnd::List(_)));
                if !matches!(
                    tag,
                    TagEnd::Strong
                        | TagEnd::Emphasis
                        | TagEnd::Strikethrough
                        | TagEnd::Link
                        | TagEnd::Image
                ) {
                    end_block(ui, &mut block);
                    // Each web link is shown in full below its block, so that the user sees where
                    // it leads.
                    links
                        .drain(..)
                        .filter(|url| url.starts_with("https://") || url.starts_with("http://"))
                        .for_each(|url| drop(ui.hyperlink(url)));
                }
            }
            Event::Text(text) | Event::Html(text) | Event::InlineHtml(text) => {
                block.append(&text, 0.0, format);
            }
            Event::Code(text) => block.append(&text, 0.0, code(format)),
            Event::SoftBreak => block.append(" ", 0.0, format),
            Event::HardBreak => block.append("\n", 0.0, format),
            Event::Rule => drop(ui.separator()),
            _ => {}
        }
    }
}
