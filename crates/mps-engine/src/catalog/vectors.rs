//! What a layer with vector tiles has beside its pictures: its features, and the style that shows them.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use mps_features::{FeatureSource, SimpleLook, SourceLayer};
use mps_raster::Legend;
use mps_style::{Fonts, LabelCache, Painter, Simple, SimpleStyle, Style, Theme};

use super::search::{Labels, Names};
use super::thematic;
use crate::config::{Entry, LayerSpec, MapStyle};
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

#[derive(Clone)]
pub(crate) struct Vectors {
    pub(crate) features: Arc<dyn FeatureSource>,
    look: Look,
    /// That of a file, a database or an overlay. A set of tiles has none.
    simple: Option<SimpleStyle>,
    language: Option<String>,
    pub(super) legend: Option<Legend>,
    /// Those of the property that is its label.
    pub(super) labels: Option<Arc<Labels>>,
    resources: DrawingResources,
    /// It is made for the first picture, since a built-in style may have to read a tile.
    painter: Arc<OnceLock<Painter>>,
}

/// What all the styles of a catalog draw with.
#[derive(Clone)]
pub(super) struct DrawingResources {
    pub(super) fonts: Arc<Fonts>,
    /// The built-in world, if that is served.
    pub(super) world: Option<Arc<dyn FeatureSource>>,
    pub(super) labels: LabelCache,
}

#[derive(Clone)]
pub(super) enum Look {
    /// A built-in style that suits the features. It is made when it is asked for, so that a start reads no tile.
    Fitted(Theme),
    World,
    Names,
    Own(Style),
}

impl Vectors {
    pub(super) fn builtin(
        features: Arc<dyn FeatureSource>,
        look: Look,
        resources: &DrawingResources,
    ) -> Self {
        Self {
            features,
            look,
            simple: None,
            language: None,
            legend: None,
            labels: None,
            resources: resources.clone(),
            painter: Arc::default(),
        }
    }

    pub(super) fn overlay(
        features: Arc<dyn FeatureSource>,
        style: SimpleStyle,
        resources: &DrawingResources,
    ) -> Self {
        Self { simple: Some(style), ..Self::builtin(features, Look::Fitted(Theme::default()), resources) }
    }

    pub(super) fn new(
        features: Arc<dyn FeatureSource>,
        kind: SourceKind,
        entry: &Entry<LayerSpec>,
        resources: &DrawingResources,
    ) -> Result<Self, mps_raster::Error> {
        let (settings, mut legend) = (&entry.settings, None);
        // A set of tiles has a style in place of these keys.
        let simple_style = kind.is_features().then(|| SimpleStyle::new(settings.look.simple.clone()));
        let (language, own) = (settings.look.language.clone(), simple_style.as_ref().map(SimpleStyle::look));
        let label = own
            .and(settings.look.label.as_ref())
            .map(|given| thematic::field(&features.source_layers(&entry.name)?, "label", given));
        let labels = label.transpose()?.map(Labels::new).map(Arc::new);
        let look = match entry.map_style() {
            MapStyle::BuiltIn(theme) => {
                match own.filter(|_| labels.is_some() || settings.coloured_by().is_some()) {
                    Some(own) => {
                        let style;
                        (style, legend) = thematic::style(&*features, &entry.name, settings, simple(own))?;
                        Look::Own(style)
                    }
                    None => Look::Fitted(theme),
                }
            }
            MapStyle::File(_) if own.is_some() && settings.look.color_by.is_some() => {
                return Err(mps_raster::Error::Invalid(
                    "`color_by` and a `style` file both give colours; remove one".into(),
                ));
            }
            MapStyle::File(path) if !path.is_file() => {
                return Err(mps_raster::Error::about(
                    path.display(),
                    "is no file. A `style` is light, dark, or the path of a MapLibre style.",
                ));
            }
            MapStyle::File(path) => Look::Own(Style::read(&path, language.as_deref())?),
        };
        Ok(Self {
            simple: simple_style,
            language,
            legend,
            labels,
            ..Self::builtin(features, look, resources)
        })
    }

    /// Its labels, if it has the key `label`.
    pub(super) fn names(&self) -> Option<&Names> {
        // A database that is down has none for now, and the other layers are still searched.
        self.labels.as_ref()?.names(&*self.features).ok()
    }

    /// The simple style, if that draws its pictures.
    fn drawn_simply(&self) -> Option<&SimpleStyle> {
        self.simple.as_ref().filter(|_| !matches!(self.look, Look::Own(_)))
    }

    /// Whether its pictures are drawn from a MapLibre style.
    pub(crate) fn is_styled(&self) -> bool {
        self.drawn_simply().is_none()
    }

    /// The fingerprint of what such pictures depend on, beside the features.
    pub(super) fn fingerprint(&self) -> Option<Fingerprint> {
        let look = match &self.look {
            Look::Own(style) => Fingerprint(style.hash()),
            Look::Fitted(theme) => {
                // Stores know tiles by this text.
                let theme = match theme {
                    Theme::Light => "Light",
                    Theme::Dark => "Dark",
                };
                Fingerprint::of(format!("{theme} {:?} {}", self.language, self.resources.world.is_some()))
            }
            Look::World | Look::Names => Fingerprint(0),
        };
        self.is_styled().then(|| {
            Fingerprint::of_all([look].into_iter().chain(self.resources.fonts.hash().map(Fingerprint)))
        })
    }

    /// What draws the pictures of the layer with a `name`.
    pub(crate) fn painter(&self, name: &str) -> Result<&Painter, mps_raster::Error> {
        if let Some(painter) = self.painter.get() {
            return Ok(painter);
        }
        let (DrawingResources { fonts, world, labels }, features) =
            (self.resources.clone(), self.features.clone());
        let painter = match self.drawn_simply() {
            Some(style) => Painter::simple(style.clone(), features),
            None => {
                Painter::of(&*self.style(name, None)?, name, features, world, fonts)?.with_label_cache(labels)
            }
        };
        Ok(self.painter.get_or_init(|| painter))
    }

    /// The style of the layer with a `name`. A request's `theme` replaces that of a built-in one.
    pub(crate) fn style(
        &self,
        name: &str,
        theme: Option<Theme>,
    ) -> Result<Cow<'_, Style>, mps_raster::Error> {
        let language = self.language.as_deref();
        Ok(Cow::Owned(match (&self.look, self.simple.as_ref().map(SimpleStyle::look)) {
            (Look::Own(style), _) => return Ok(Cow::Borrowed(style)),
            (Look::World, _) => Style::world(theme.unwrap_or_default(), language),
            (Look::Names, _) => Style::names(language),
            (Look::Fitted(_), Some(look)) => {
                thematic::plain(&self.features.source_layers(name)?, simple(look))
            }
            (Look::Fitted(own), None) => {
                let layers = for_styles(&self.features.source_layers(name)?);
                let bounds = self.features.bounds();
                let is_global = bounds.width() > 350.0 && bounds.north() - bounds.south() > 120.0;
                Style::for_tiles(&layers, is_global, theme.unwrap_or(*own), language)
            }
        }))
    }
}

fn simple(SimpleLook { stroke, stroke_width, fill, marker, marker_radius, .. }: SimpleLook) -> Simple {
    Simple { stroke: stroke.0, stroke_width, fill: fill.0, marker: marker.0, marker_radius }
}

pub(super) fn for_styles(layers: &[SourceLayer]) -> Vec<mps_style::SourceLayer> {
    let named = |layer: &SourceLayer| mps_style::SourceLayer {
        id: layer.id.clone(),
        fields: layer.fields.keys().cloned().collect(),
    };
    layers.iter().map(named).collect()
}
