//! The colours, sizes and typefaces of the grid and the window.

use std::sync::{Arc, Mutex, PoisonError};

use egui::{
    Color32, FontData, FontDefinitions, FontFamily, FontId, Id, Margin, Shadow, Stroke, Style,
    TextStyle, Ui, vec2,
};
use quadrille_core::view::Tone;
use serde::{Deserialize, Serialize};

/// The height of a control, and of a grid's row at normal density, in points.
pub(crate) const ROW_HEIGHT: f32 = 28.0;
pub(crate) const CELL_PADDING: f32 = 10.0;
/// The corner radius of controls, in points.
pub(crate) const CORNER: u8 = 6;
const TEXT_SIZE: f32 = 13.0;
const SEMIBOLD: &str = "Noto Sans SemiBold";

/// The height of a grid's rows. Choose it with [`set_density`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Density {
    /// Rows are 22 points high.
    Compact,
    /// Rows are 28 points high.
    #[default]
    Normal,
    /// Rows are 36 points high.
    Roomy,
}

impl Density {
    pub(crate) fn of(context: &egui::Context) -> Self {
        context.data(|data| data.get_temp(Id::NULL)).unwrap_or_default()
    }
}

/// Sets the row height of every grid that is drawn in `context`.
pub fn set_density(context: &egui::Context, density: Density) {
    context.data_mut(|data| data.insert_temp(Id::NULL, density));
}

/// The colours, font and row height with which one frame is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Theme {
    /// The height of a grid's rows, which depends on the density. Controls are always
    /// [`ROW_HEIGHT`] high.
    pub(crate) row: f32,
    pub(crate) text: Color32,
    /// The colour of secondary text, such as hints and notes.
    pub(crate) muted: Color32,
    /// The colour of the lines between panels and between headings.
    pub(crate) line: Color32,
    /// The colour of the faint lines between rows.
    pub(crate) hairline: Color32,
    pub(crate) border: Color32,
    /// The main background colour.
    pub(crate) paper: Color32,
    /// The background of a group's row.
    pub(crate) group: Color32,
    pub(crate) panel: Color32,
    pub(crate) hover: Color32,
    pub(crate) accent: Color32,
    /// A shade of the accent colour that is readable as text on the `selection` background.
    pub(crate) accent_text: Color32,
    pub(crate) selection: Color32,
    /// The background of a cell whose change has not been saved.
    pub(crate) unsaved: Color32,
    pub(crate) error: Color32,
    /// The background behind error text.
    pub(crate) error_ground: Color32,
    pub(crate) warning: Color32,
    good: Color32,
    good_background: Color32,
    pub(crate) ticked: Color32,
    /// The colour of the histogram bars in headings.
    pub(crate) bars: Color32,
    series: [Color32; 6],
    text_size: f32,
    family: &'static FontFamily,
    has_semibold: bool,
}

const fn rgb(hex: u32) -> Color32 {
    let [_, red, green, blue] = hex.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

#[expect(clippy::unreadable_literal, reason = "colours read best as CSS writes them")]
impl Theme {
    const LIGHT: Self = Self {
        text: rgb(0x1c2128),
        muted: rgb(0x656d76),
        line: rgb(0xe1e4e8),
        hairline: rgb(0xeef0f3),
        border: rgb(0xd0d7de),
        paper: rgb(0xffffff),
        group: rgb(0xfafbfc),
        panel: rgb(0xf6f8fa),
        hover: rgb(0xeef1f5),
        accent: rgb(0x2563eb),
        accent_text: rgb(0x1d4ed8),
        selection: rgb(0xe3ecfd),
        unsaved: rgb(0xfff4d6),
        error: rgb(0xb42318),
        error_ground: rgb(0xfef0ee),
        warning: rgb(0x8a5300),
        good: rgb(0x116329),
        good_background: rgb(0xe6f6ea),
        ticked: rgb(0xf0f5fe),
        bars: rgb(0x9db7f2),
        series: [
            rgb(0x2563eb),
            rgb(0xe8890c),
            rgb(0x1a9c5b),
            rgb(0xcf3a72),
            rgb(0x8250df),
            rgb(0x0e9aa7),
        ],
        row: ROW_HEIGHT,
        text_size: TEXT_SIZE,
        family: &FontFamily::Proportional,
        has_semibold: false,
    };
    const DARK: Self = Self {
        text: rgb(0xe6edf3),
        muted: rgb(0x9aa4af),
        line: rgb(0x30363d),
        hairline: rgb(0x22272e),
        border: rgb(0x3d444d),
        paper: rgb(0x0f1319),
        group: rgb(0x13181f),
        panel: rgb(0x171c24),
        hover: rgb(0x212832),
        accent: rgb(0x6ea0ff),
        accent_text: rgb(0x9dbfff),
        selection: rgb(0x1b2f55),
        unsaved: rgb(0x382d0e),
        error: rgb(0xff8a80),
        error_ground: rgb(0x351917),
        warning: rgb(0xf0b849),
        good: rgb(0x6fdd8b),
        good_background: rgb(0x12291a),
        ticked: rgb(0x141f33),
        bars: rgb(0x3f62a8),
        series: [
            rgb(0x6ea0ff),
            rgb(0xf0a84a),
            rgb(0x4cc98a),
            rgb(0xf279a8),
            rgb(0xb392f0),
            rgb(0x4fd0dc),
        ],
        row: ROW_HEIGHT,
        text_size: TEXT_SIZE,
        family: &FontFamily::Proportional,
        has_semibold: false,
    };
}

impl Theme {
    /// Returns Quadrille's light or dark theme, whichever matches the mode of `ui`.
    pub(crate) fn of(ui: &Ui) -> Self {
        let has_semibold = ui.fonts(|fonts| fonts.definitions().font_data.contains_key(SEMIBOLD));
        let row = [22.0, ROW_HEIGHT, 36.0][Density::of(ui) as usize];
        Self { row, has_semibold, ..if ui.visuals().dark_mode { Self::DARK } else { Self::LIGHT } }
    }

    /// Returns a theme made from the style of `ui`, for a grid that is to look like the application
    /// around it. Green and the colours of charts, which egui's style lacks, stay Quadrille's.
    pub(crate) fn of_host(ui: &Ui) -> Self {
        let (base, visuals) = (Self::of(ui), ui.visuals());
        let font = egui::FontSelection::Default.resolve(ui.style());
        let (paper, text) = (visuals.panel_fill, visuals.text_color());
        let tint = |colour: Color32, share: f32| paper.lerp_to_gamma(colour, share);
        // Styles differ in which of the selection's two colours stands out from the background.
        let (fill, stroke) = (visuals.selection.bg_fill, visuals.selection.stroke.color);
        let accent = if contrast(fill, paper) > contrast(stroke, paper) { fill } else { stroke };
        let border = visuals.widgets.noninteractive.bg_stroke.color;
        Self {
            row: base.row + (1.5 * (font.size - TEXT_SIZE)).max(0.0).round(),
            text,
            muted: visuals.weak_text_color(),
            line: tint(border, 0.7),
            hairline: tint(border, 0.35),
            border,
            paper,
            group: tint(text, 0.03),
            panel: tint(text, 0.06),
            hover: tint(text, 0.12),
            accent,
            accent_text: accent,
            // Selected cells keep their text colours, so the fill is toned down behind them.
            selection: tint(fill, 0.35),
            unsaved: tint(visuals.warn_fg_color, 0.15),
            error: visuals.error_fg_color,
            error_ground: tint(visuals.error_fg_color, 0.08),
            warning: visuals.warn_fg_color,
            good_background: tint(base.good, 0.1),
            ticked: tint(fill, 0.18),
            bars: tint(accent, 0.4),
            text_size: font.size,
            has_semibold: base.has_semibold && font.family == FontFamily::Proportional,
            family: intern(font.family),
            ..base
        }
    }

    /// Returns the font for body text. Bold needs the typeface that [`install_theme`] adds, and
    /// falls back to the regular weight without it.
    pub(crate) fn font(&self, bold: bool) -> FontId {
        let family = if bold && self.has_semibold {
            FontFamily::Name(SEMIBOLD.into())
        } else {
            self.family.clone()
        };
        FontId::new(self.text_size, family)
    }

    /// Returns the font for text that has this `size` beside Quadrille's 13-point body text. It
    /// grows and shrinks with the body text of a host's theme.
    pub(crate) fn sized_font(&self, size: f32, bold: bool) -> FontId {
        FontId { size: size * (self.text_size / TEXT_SIZE), ..self.font(bold) }
    }

    /// Returns the text colour for a cell with this `tone`, and its background if it has a special
    /// one.
    pub(crate) fn tone(&self, tone: Option<Tone>) -> (Color32, Option<Color32>) {
        match tone {
            Some(Tone::Good) => (self.good, Some(self.good_background)),
            // A warning gets no background, since amber would look like an unsaved change.
            Some(Tone::Warning) => (self.warning, None),
            Some(Tone::Bad) => (self.error, Some(self.error_ground)),
            Some(Tone::Muted) => (self.muted, None),
            _ => (self.text, None),
        }
    }

    /// Returns the colour of the chart series with index `place`. After six, the colours repeat
    /// paler.
    pub(crate) fn series(&self, place: usize) -> Color32 {
        self.series[place % 6].lerp_to_gamma(self.paper, if place < 6 { 0.0 } else { 0.5 })
    }

    /// Returns the stroke for a dividing line.
    pub(crate) fn rule(&self) -> Stroke {
        Stroke::new(1.0, self.line)
    }

    /// Writes this theme into an egui `style`, so that egui's own widgets match the grid.
    fn style(&self, style: &mut Style) {
        for text in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(text, FontId::proportional(TEXT_SIZE));
        }
        style.interaction.selectable_labels = false;
        let spacing = &mut style.spacing;
        (spacing.item_spacing, spacing.button_padding) = (vec2(8.0, 6.0), vec2(10.0, 4.0));
        (spacing.interact_size.y, spacing.menu_margin) = (ROW_HEIGHT, Margin::same(8));
        (spacing.scroll.fade.strength, spacing.scroll.dormant_handle_opacity) = (0.0, 0.3);

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
            (self.paper, self.paper, self.paper);
        (visuals.weak_text_color, visuals.error_fg_color) = (Some(self.muted), self.error);
        visuals.hyperlink_color = self.accent_text;
        (visuals.selection.bg_fill, visuals.selection.stroke) =
            (self.selection, Stroke::new(1.0, self.accent_text));
        (visuals.window_stroke, visuals.menu_corner_radius) =
            (Stroke::new(1.0, self.border), (CORNER + 2).into());
        visuals.popup_shadow =
            Shadow { offset: [0, 4], blur: 16, spread: 0, color: Color32::from_black_alpha(28) };
        visuals.text_cursor.stroke = Stroke::new(1.5, self.text);
        let widgets = &mut visuals.widgets;
        let states = [
            (&mut widgets.noninteractive, self.paper, self.line),
            (&mut widgets.inactive, self.paper, self.border),
            (&mut widgets.hovered, self.hover, self.border),
            (&mut widgets.active, self.hover, self.accent),
            (&mut widgets.open, self.hover, self.border),
        ];
        for (state, fill, border) in states {
            (state.bg_fill, state.weak_bg_fill, state.bg_stroke) =
                (self.border, fill, Stroke::new(1.0, border));
            (state.fg_stroke, state.corner_radius, state.expansion) =
                (Stroke::new(1.0, self.text), CORNER.into(), 0.0);
        }
    }
}

/// Returns the contrast ratio of two colours as WCAG 2 defines it, from 1 to 21.
fn contrast(a: Color32, b: Color32) -> f32 {
    let luminance = |colour: Color32| {
        let linear = egui::Rgba::from(colour);
        0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
    };
    luminance(a).max(luminance(b)) / luminance(a).min(luminance(b))
}

/// Returns a `'static` copy of `family`, so that a [`Theme`] can refer to it and still be `Copy`.
/// Each distinct family is allocated once, and never freed.
fn intern(family: FontFamily) -> &'static FontFamily {
    static FAMILIES: Mutex<Vec<&FontFamily>> = Mutex::new(Vec::new());
    let mut families = FAMILIES.lock().unwrap_or_else(PoisonError::into_inner);
    families.iter().copied().find(|known| **known == family).unwrap_or_else(|| {
        let family = &*Box::leak(Box::new(family));
        families.push(family);
        family
    })
}

/// Installs Quadrille's typeface and its light and dark styles in `context`, for the whole
/// application.
///
/// This is optional: without it, a [`Grid`](crate::Grid) uses the application's fonts. To leave the
/// application's style alone and have the grid follow it, use
/// [`Grid::with_host_theme`](crate::Grid::with_host_theme) instead.
pub fn install_theme(context: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families.get(&FontFamily::Proportional).cloned().unwrap_or_default();
    let faces = [
        (
            "Noto Sans",
            FontFamily::Proportional,
            &include_bytes!("../fonts/NotoSans-Regular.ttf")[..],
        ),
        (
            SEMIBOLD,
            FontFamily::Name(SEMIBOLD.into()),
            include_bytes!("../fonts/NotoSans-SemiBold.ttf"),
        ),
    ];
    for (name, family, bytes) in faces {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, [&[name.to_owned()], &fallbacks[..]].concat());
    }
    context.set_fonts(fonts);
    context.style_mut_of(egui::Theme::Light, |style| Theme::LIGHT.style(style));
    context.style_mut_of(egui::Theme::Dark, |style| Theme::DARK.style(style));
    context.options_mut(|options| options.fallback_theme = egui::Theme::Light);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_keeps_its_contrast_in_both_themes() {
        for theme in [Theme::LIGHT, Theme::DARK] {
            for background in [
                theme.paper,
                theme.group,
                theme.panel,
                theme.hover,
                theme.unsaved,
                theme.error_ground,
                theme.good_background,
                theme.ticked,
            ] {
                for text_colour in [
                    theme.text,
                    theme.muted,
                    theme.error,
                    theme.accent_text,
                    theme.warning,
                    theme.good,
                ] {
                    assert!(
                        contrast(text_colour, background) >= 4.5,
                        "{text_colour:?} on {background:?}"
                    );
                }
            }
            assert!(contrast(theme.accent_text, theme.selection) >= 4.5);
            assert!(contrast(theme.paper, theme.accent) >= 4.5);
        }
    }
}
