//! The icons. They are drawn as lines, so that they do not depend on a font.

use egui::{Color32, Painter, Pos2, Shape, Stroke, vec2};

#[derive(Clone, Copy)]
pub(crate) enum Icon {
    Right,
    Down,
    Ascending,
    Descending,
    Filter,
    Close,
    Plus,
    Tick,
    More,
    Panel,
    Left,
    First,
    Last,
    Menu,
    Grip,
    Pin,
    Minus,
    #[cfg(feature = "shell")]
    Follow,
}

impl Icon {
    /// Paints the icon in a square of about ten points around `centre`.
    pub(crate) fn paint(self, painter: &Painter, centre: Pos2, colour: Color32) {
        let lines: &[&[(f32, f32)]] = match self {
            Self::Right => &[&[(-1.5, -3.5), (2.0, 0.0), (-1.5, 3.5)]],
            Self::Left => &[&[(1.5, -3.5), (-2.0, 0.0), (1.5, 3.5)]],
            Self::First => &[&[(3.0, -3.5), (-0.5, 0.0), (3.0, 3.5)], &[(-3.0, -4.0), (-3.0, 4.0)]],
            Self::Last => &[&[(-3.0, -3.5), (0.5, 0.0), (-3.0, 3.5)], &[(3.0, -4.0), (3.0, 4.0)]],
            Self::Menu => &[
                &[(0.0, -5.0), (0.0, -3.0)],
                &[(0.0, -1.0), (0.0, 1.0)],
                &[(0.0, 3.0), (0.0, 5.0)],
            ],
            Self::Grip => &[&[(-4.0, -2.0), (4.0, -2.0)], &[(-4.0, 2.0), (4.0, 2.0)]],
            Self::Pin => &[
                &[(-3.0, -5.0), (3.0, -5.0)],
                &[(-2.0, -5.0), (-2.0, -1.0), (-4.0, 1.0), (4.0, 1.0), (2.0, -1.0), (2.0, -5.0)],
                &[(0.0, 1.0), (0.0, 6.0)],
            ],
            #[cfg(feature = "shell")]
            Self::Follow => {
                &[&[(-3.0, 3.0), (3.0, -3.0)], &[(-2.0, -3.0), (3.0, -3.0), (3.0, 2.0)]]
            }
            Self::Minus => &[&[(-3.0, 0.0), (3.0, 0.0)]],
            Self::Down => &[&[(-3.5, -1.5), (0.0, 2.0), (3.5, -1.5)]],
            Self::Ascending => {
                &[&[(0.0, 4.5), (0.0, -4.0)], &[(-3.0, -1.0), (0.0, -4.0), (3.0, -1.0)]]
            }
            Self::Descending => {
                &[&[(0.0, -4.5), (0.0, 4.0)], &[(-3.0, 1.0), (0.0, 4.0), (3.0, 1.0)]]
            }
            Self::Filter => &[
                &[(-5.0, -3.0), (5.0, -3.0)],
                &[(-3.0, 0.0), (3.0, 0.0)],
                &[(-1.25, 3.0), (1.25, 3.0)],
            ],
            Self::Close => &[&[(-3.0, -3.0), (3.0, 3.0)], &[(-3.0, 3.0), (3.0, -3.0)]],
            Self::Plus => &[&[(-4.5, 0.0), (4.5, 0.0)], &[(0.0, -4.5), (0.0, 4.5)]],
            Self::Tick => &[&[(-3.0, 0.0), (-1.0, 2.3), (3.0, -2.5)]],
            Self::More => &[
                &[(-5.5, 0.0), (-3.5, 0.0)],
                &[(-1.0, 0.0), (1.0, 0.0)],
                &[(3.5, 0.0), (5.5, 0.0)],
            ],
            Self::Panel => &[&[
                (2.0, -5.0),
                (-6.0, -5.0),
                (-6.0, 5.0),
                (6.0, 5.0),
                (6.0, -5.0),
                (2.0, -5.0),
                (2.0, 5.0),
            ]],
        };
        // Vertical and horizontal lines are sharp only if they run through the middle of a pixel.
        let centre = centre.floor() + vec2(0.5, 0.5);
        for line in lines {
            painter.add(Shape::line(
                line.iter().map(|&(x, y)| centre + vec2(x, y)).collect(),
                Stroke::new(1.3, colour),
            ));
        }
    }
}
