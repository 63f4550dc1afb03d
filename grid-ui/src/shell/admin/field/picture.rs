//! Loads PNG and JPEG files in the background, and draws them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use egui::{ColorImage, Image, TextureHandle, TextureOptions, Ui};
use quadrille_admin::control::Loaded;
use quadrille_core::locale::tr;
use quadrille_core::{Error, say};

use crate::shell::admin::PageContext;

/// A picture is scaled down to at most this many pixels on each side, which is twice its greatest
/// width on screen.
const MAX_SIDE: u32 = 640;
/// The cache of pictures is cleared when it holds more than this many.
const MAX_CACHED: usize = 32;

/// A cache of the pictures that have been drawn, by path.
#[derive(Default)]
pub(super) struct Pictures(HashMap<PathBuf, Loaded<TextureHandle>>);

fn read(path: &Path) -> Result<ColorImage, Box<dyn std::error::Error>> {
    // Reading a pipe or a device might never end.
    if !path.is_file() {
        return Err(tr("there-is-no-such-file").into());
    }
    let picture = image::ImageReader::open(path)?.with_guessed_format()?.decode()?;
    let picture = if picture.width().max(picture.height()) > MAX_SIDE {
        picture.thumbnail(MAX_SIDE, MAX_SIDE)
    } else {
        picture
    }
    .into_rgba8();
    Ok(ColorImage::from_rgba_unmultiplied(
        [picture.width() as usize, picture.height() as usize],
        &picture,
    ))
}

impl Pictures {
    pub(super) fn is_loading(&mut self) -> bool {
        self.0.values_mut().any(|picture| !picture.update() && picture.is_loading())
    }

    pub(super) fn show(&mut self, ui: &mut Ui, context: &PageContext<'_>, path: &Path) {
        if self.0.len() > MAX_CACHED {
            self.0.clear();
        }
        let picture = self.0.entry(path.to_owned()).or_insert_with(|| {
            let (mut picture, egui, path) = (Loaded::default(), ui.ctx().clone(), path.to_owned());
            picture.ask(context.desk, async move {
                let pixels = read(&path).map_err(|error| Error::Source(error.to_string()))?;
                Ok(egui.load_texture(path.to_string_lossy(), pixels, TextureOptions::LINEAR))
            });
            picture
        });
        picture.update();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        match (picture.get(), picture.failure()) {
            (Some(texture), _) => ui.add(
                Image::new(texture).max_size([320.0, 200.0].into()).corner_radius(4).alt_text(name),
            ),
            (_, Some(error)) => ui.colored_label(
                context.theme.error,
                say!("name-cannot-be-shown-error", name, error),
            ),
            _ => ui.weak(tr("loading")),
        };
    }
}
