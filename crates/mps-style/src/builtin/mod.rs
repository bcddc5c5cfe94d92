//! The built-in styles. The look is described once, and each schema says where its tiles keep what is drawn.

mod builder;
mod contours;
mod expression;
mod figure;
mod ground;
mod labels;
pub(crate) mod palette;
mod plain;
mod roads;
mod schema;
mod simple;
mod streets;
mod thematic;
mod world;

use builder::StyleBuilder;
pub(crate) use palette::Colour;
pub use palette::Theme;
use schema::Schema;
pub use simple::Simple;

use crate::style_layer::StyleLayer;
use crate::{Style, sprite};

/// A source-layer of a tile set, as its `vector_layers` describe it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SourceLayer {
    /// Its name in the tiles.
    pub id: String,
    /// The names of its features' properties.
    pub fields: Vec<String>,
}

impl Style {
    /// A street map if the source-layers are those of a known schema, and else a plain style that shows each.
    /// The built-in world fills the polar caps, and the low zooms of a set that is not global.
    pub fn for_tiles(layers: &[SourceLayer], is_global: bool, theme: Theme, language: Option<&str>) -> Self {
        let builder = StyleBuilder::new(theme, language);
        Self::built_in(match Schema::of(layers) {
            Some(schema) => streets::style_layers(&builder, schema, layers, is_global),
            None => plain::style_layers(&builder, layers),
        })
    }

    /// The style of the built-in `world`.
    pub fn world(theme: Theme, language: Option<&str>) -> Self {
        let builder = StyleBuilder::new(theme, language);
        Self::built_in([world::ground(&builder), world::lines(&builder), world::names(&builder)].concat())
    }

    /// The names of the built-in `world` alone, to lay over imagery.
    pub fn names(language: Option<&str>) -> Self {
        Self::built_in(world::names(&StyleBuilder::over_imagery(language)))
    }

    /// The name of the schema that has these source-layers, such as `OpenMapTiles`.
    pub fn schema(layers: &[SourceLayer]) -> Option<&'static str> {
        Schema::of(layers).map(|schema| schema.name)
    }

    fn built_in(mut style_layers: Vec<StyleLayer>) -> Self {
        style_layers.retain(StyleLayer::is_ever_shown);
        Self { style_layers, sprite: sprite::built_in(), ..Self::default() }
    }
}
