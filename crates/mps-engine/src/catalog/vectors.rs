//! What a layer with vector tiles has beside its pictures: its features, and the style that shows them.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use mps_features::{FeatureSource, SimpleLook, SourceLayer};
use mps_input::SharedCache;
use mps_raster::Legend;
use mps_style::{Fonts, LabelCache, Painter, Simple, SimpleStyle, Style, Theme};

use super::search::{Labels, Names};
use super::thematic::{self, AreaLabels, Thematic};
use crate::config::{Entry, LayerSpec, LookSpec, MapStyle};
use crate::fingerprint::Fingerprint;
use crate::source_kind::SourceKind;

/// The most looks that requests have given a layer and that are kept, so that their tiles share placed labels.
const KEPT_LOOKS: u64 = 8;

#[derive(Clone)]
pub(crate) struct Vectors {
    pub(crate) features: Arc<dyn FeatureSource>,
    look: Look,
    /// That of a file, a database or an overlay. A set of tiles has none.
    simple: Option<SimpleStyle>,
    /// What the keys of the simple style are laid over.
    unstyled: Option<SimpleStyle>,
    /// It is there if `label` or `color_by` makes the style.
    thematic: Option<Arc<Thematic>>,
    restyled: Arc<SharedCache<Fingerprint, Self>>,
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
            unstyled: None,
            thematic: None,
            restyled: Arc::new(SharedCache::new(KEPT_LOOKS, |_| 1)),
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
        Self {
            simple: Some(style.clone()),
            unstyled: Some(style),
            ..Self::builtin(features, Look::Fitted(Theme::default()), resources)
        }
    }

    pub(super) fn new(
        features: Arc<dyn FeatureSource>,
        kind: SourceKind,
        entry: &Entry<LayerSpec>,
        resources: &DrawingResources,
    ) -> Result<Self, mps_raster::Error> {
        let (settings, mut thematic) = (&entry.settings, None);
        // A set of tiles has a style in place of these keys.
        let unstyled = kind.is_features().then(|| SimpleStyle::new(Default::default()));
        let (language, own) = (settings.look.language.clone(), unstyled.as_ref());
        let label = own
            .and(settings.look.label.as_ref())
            .map(|given| thematic::field(&features.source_layers(&entry.name)?, "label", given));
        let labels = label.transpose()?.map(Labels::new).map(Arc::new);
        let look = match entry.map_style() {
            MapStyle::BuiltIn(theme) => {
                if own.is_some() && (labels.is_some() || settings.coloured_by().is_some()) {
                    thematic = Some(Arc::new(Thematic::new(&features, &entry.name, settings)?));
                }
                Look::Fitted(theme)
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
        Self { unstyled, thematic, language, labels, ..Self::builtin(features, look, resources) }
            .styled(&settings.look)
    }

    /// The same features with the colours and the sizes that some keys give.
    pub(super) fn styled(&self, keys: &LookSpec) -> Result<Self, mps_raster::Error> {
        let fresh = Self::builtin(self.features.clone(), Look::World, &self.resources);
        let mut styled = Self { restyled: fresh.restyled, painter: fresh.painter, ..self.clone() };
        styled.simple = self.unstyled.as_ref().map(|style| style.restyled(&keys.simple));
        if let Some((thematic, own)) = self.thematic.as_ref().zip(styled.simple.as_ref()) {
            let (style, legend) = thematic.style(keys, simple(own.look()))?;
            (styled.look, styled.legend) = (Look::Own(style), legend);
        }
        Ok(styled)
    }

    /// The same for a request's keys, which have a `fingerprint`.
    pub(super) fn restyled(
        &self,
        keys: &LookSpec,
        fingerprint: Fingerprint,
    ) -> Result<Self, mps_raster::Error> {
        match self.unstyled {
            Some(_) => self.restyled.get_or_make(&fingerprint, || self.styled(keys)),
            None => Ok(self.clone()),
        }
    }

    /// A built-in map with the `style` and the `language` of an entry.
    pub(super) fn with_map_keys(&self, entry: &Entry<LayerSpec>) -> Result<Self, mps_raster::Error> {
        let language = entry.settings.look.language.as_deref();
        Ok(self.with_style(match (entry.map_style(), &self.look) {
            (MapStyle::File(path), _) => Style::read(&path, language)?,
            (MapStyle::BuiltIn(_), Look::Names) => Style::names(language),
            (MapStyle::BuiltIn(theme), _) => Style::world(theme, language),
        }))
    }

    /// The same features in another style.
    pub(super) fn with_style(&self, style: Style) -> Self {
        Self::builtin(self.features.clone(), Look::Own(style), &self.resources)
    }

    /// Whether it has areas that `color_by` colours. It goes through the features.
    pub(super) fn colours_areas(&self) -> bool {
        let (key, mut has_any) = (self.legend.as_ref().and_then(|legend| legend.label.as_ref()), false);
        key.is_some_and(|key| self.features.areas(key, &mut |_, _| has_any = true).is_ok()) && has_any
    }

    pub(super) fn area_labels(&self) -> Option<AreaLabels> {
        self.thematic.as_ref()?.area_labels.clone()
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
                let points = self.area_labels().and_then(|labels| labels.points());
                let style = self.style(name, None)?;
                let style = if points.is_some() { Cow::Owned(style.with_area_labels()) } else { style };
                let painter = Painter::of(&style, name, features, world, fonts)?.with_label_cache(labels);
                points.into_iter().fold(painter, Painter::with_label_points)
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
