//! How the bands of a layer's files become those that it shows.

use std::sync::Arc;

use super::scene::Scene;
use crate::format::Content;
use crate::format::bands::{BandMetadata, Derived, SelectedBands, Term};
use crate::pyramid::Edges;
use crate::{BandFile, Error, Expression, OpenOptions};

/// The files of each scene as they are stored, from which a layer with another expression can be made.
pub(super) struct Recipe {
    files: Vec<Vec<Scene>>,
    options: OpenOptions,
}

impl Recipe {
    /// The scenes to show. A layer of pictures that are kept only as colours has no recipe.
    pub(super) fn follow(
        files: Vec<Vec<Scene>>,
        options: &OpenOptions,
    ) -> Result<(Vec<Scene>, Option<Self>), Error> {
        let has_bands = files.iter().flatten().all(|file| matches!(file.content, Content::Bands(_)));
        let recipe = has_bands.then(|| Self { files: files.clone(), options: options.clone() });
        Ok((files.into_iter().map(|files| derived(files, options)).collect::<Result<_, _>>()?, recipe))
    }

    /// The files, and the options with which they show another expression.
    pub(super) fn with(&self, expression: &Expression) -> (Vec<Vec<Scene>>, OpenOptions) {
        let options =
            OpenOptions { expression: Some(expression.clone()), is_brief: true, ..self.options.clone() };
        (self.files.clone(), options)
    }
}

pub(super) fn derived(mut files: Vec<Scene>, options: &OpenOptions) -> Result<Scene, Error> {
    let unscales = options.unscale == Some(true) && files.iter().any(|file| !file.meaning.scales.is_empty());
    if files.len() == 1 && options.expression.is_none() && !unscales {
        return Ok(files.swap_remove(0));
    }
    let pixels = |file: &&Scene| (file.georeference.size().x * file.georeference.size().y) as u64;
    let finest = files.iter().rev().max_by_key(pixels).unwrap_or(&files[0]);
    let (mut shown, mut terms, mut meaning) = (Vec::new(), Vec::new(), BandMetadata::of_floats(0));
    for (number, file) in files.iter().enumerate() {
        let Content::Bands(bands) = &file.content else {
            return Err(Error::about(
                file.input.name(),
                "is a picture, and cannot be a band. Convert it to GeoTIFF.",
            ));
        };
        if files.len() > 1 && !file.georeference.covers_the_same(&finest.georeference) {
            let problem = format!(
                "covers other ground than {}, so they cannot be bands of one scene.",
                finest.input.name()
            );
            return Err(Error::about(file.input.name(), problem));
        }
        shown.push(SelectedBands::new(bands.clone(), file.selection.clone(), Edges::default()));
        for band in 0..file.meaning.count {
            let of = |list: &[(usize, String)]| list.iter().find(|it| it.0 == band).map(|it| it.1.clone());
            let scale =
                file.meaning.scales.iter().find(|it| unscales && it.0 == band).map_or([1.0, 0.0], |it| it.1);
            meaning.names.extend(of(&file.meaning.names).map(|name| (terms.len(), name)));
            meaning.units.extend(of(&file.meaning.units).map(|units| (terms.len(), units)));
            terms.push(Term { file: number, band, name: of(&file.meaning.names), scale });
        }
    }
    meaning.count = terms.len();
    meaning.rgb = if files.len() == 3 && terms.len() == 3 { Some([0, 1, 2]) } else { files[0].meaning.rgb };
    let bands = Derived::new(shown, terms, meaning, options.expression.as_ref())?;
    let chosen = options.bands.clone().filter(|_| options.expression.is_none());
    let mut scene = finest
        .with_bands(Arc::new(bands), &OpenOptions { bands: chosen, nodata: None, ..options.clone() })?;
    // Overviews are kept under these, so those of other values must not be taken for its own.
    scene
        .corrections
        .extend(options.expression.iter().map(Expression::key).chain(unscales.then(|| "unscaled".into())));
    let is_corrected = |file: &&Scene| file.corrections.iter().any(|it| it == BandFile::CORRECTION);
    scene.corrections.extend(files.iter().find(is_corrected).map(|_| BandFile::CORRECTION.into()));
    scene.corrections.extend(files[1..].iter().map(|file| file.input.name().into()));
    Ok(scene)
}
