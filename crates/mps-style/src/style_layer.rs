//! One of a style's own layers.

use serde_json::{Map, Value, json};

/// Where a style layer's features come from. A document gives each its id.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The layer that has the style.
    Layer,
    /// The built-in world, which stands in where the layer has nothing.
    World,
    /// The GeoJSON that the style holds under this name.
    Inline(String),
}

#[derive(Debug, Clone)]
pub(crate) struct StyleLayer {
    pub(crate) origin: Origin,
    /// The members as the specification has them. A document sets `source`.
    pub(crate) members: Map<String, Value>,
}

impl StyleLayer {
    pub(crate) fn new(id: &str, kind: &str) -> Self {
        Self { origin: Origin::Layer, members: Map::new() }.with("id", id).with("type", kind)
    }

    pub(crate) fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.members.insert(key.to_owned(), value.into());
        self
    }

    pub(crate) fn paint(self, property: &str, value: impl Into<Value>) -> Self {
        self.with_property("paint", property, value.into())
    }

    pub(crate) fn layout(self, property: &str, value: impl Into<Value>) -> Self {
        self.with_property("layout", property, value.into())
    }

    fn with_property(mut self, group: &str, property: &str, value: Value) -> Self {
        self.members.entry(group).or_insert_with(|| json!({}))[property] = value;
        self
    }

    /// Leaves out the features that fail a test.
    pub(crate) fn only(mut self, test: Value) -> Self {
        let filter = match self.members.get_mut("filter").map(Value::take) {
            Some(Value::Array(mut tests)) if tests.first().is_some_and(|operator| operator == "all") => {
                tests.push(test);
                tests.into()
            }
            Some(other) => json!(["all", other, test]),
            None => test,
        };
        self.with("filter", filter)
    }

    /// Hides the style layer below a zoom. One that starts later keeps its start.
    pub(crate) fn since(self, zoom: f64) -> Self {
        if zoom > self.zooms().0 { self.with("minzoom", zoom) } else { self }
    }

    /// Hides the style layer from a zoom on. One that ends sooner keeps its end.
    pub(crate) fn until(self, zoom: f64) -> Self {
        if zoom < self.zooms().1 { self.with("maxzoom", zoom) } else { self }
    }

    pub(crate) fn is_ever_shown(&self) -> bool {
        let (since, until) = self.zooms();
        since < until
    }

    pub(crate) fn zooms(&self) -> (f64, f64) {
        let zoom = |key| self.members.get(key).and_then(Value::as_f64);
        (zoom("minzoom").unwrap_or(0.0), zoom("maxzoom").unwrap_or(f64::INFINITY))
    }

    /// A member that is text, or else nothing.
    pub(crate) fn text(&self, key: &str) -> &str {
        self.members.get(key).and_then(Value::as_str).unwrap_or_default()
    }

    pub(crate) fn property_mut(&mut self, group: &str, property: &str) -> Option<&mut Value> {
        self.members.get_mut(group)?.get_mut(property)
    }
}
