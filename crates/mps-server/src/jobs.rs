//! The engine as routes may use it.

use std::sync::Arc;

use mps_engine::{Encoded, Engine, Tile, TileKey, TileRequest};
use mps_projection::LatLon;

use crate::{Catalog, Error, Figure, Layer, Picture, Stack};

/// The cache and the threads of an [`Engine`], without its catalog. That has the private layers too, so a route can reach
/// only the layers of its [`Visit`](crate::gate::Visit). Each method is the engine's of the same name.
pub(crate) struct Jobs(Arc<Engine>);

impl Jobs {
    pub(crate) fn new(engine: Arc<Engine>) -> Self {
        Self(engine)
    }

    pub(crate) fn tile(&self, request: &TileRequest) -> impl Future<Output = Result<Tile, Error>> {
        self.0.tile(request)
    }

    pub(crate) fn cached(&self, key: &TileKey) -> impl Future<Output = Option<Tile>> {
        self.0.cached(key)
    }

    pub(crate) fn picture(&self, picture: Picture) -> impl Future<Output = Result<Encoded, Error>> {
        self.0.picture(picture)
    }

    pub(crate) fn figure(
        &self,
        catalog: Arc<Catalog>,
        figure: Figure,
    ) -> impl Future<Output = Result<Encoded, Error>> {
        self.0.figure(catalog, figure)
    }

    pub(crate) fn values(
        &self,
        layer: Arc<Layer>,
        place: LatLon,
    ) -> impl Future<Output = Result<Vec<Option<f64>>, Error>> {
        self.0.values(layer, place)
    }

    pub(crate) fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> impl Future<Output = Result<T, Error>> {
        self.0.compute(work)
    }

    pub(crate) fn compute_within<T: Send + 'static>(
        &self,
        memory: u64,
        work: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> impl Future<Output = Result<T, Error>> {
        self.0.compute_within(memory, work)
    }

    pub(crate) fn read<T: Send + 'static>(
        &self,
        stack: Stack,
        work: impl FnOnce(&Stack) -> Result<T, Error> + Send + 'static,
    ) -> impl Future<Output = Result<T, Error>> {
        self.0.read(stack, work)
    }

    pub(crate) fn read_layers<T: Send + 'static>(
        &self,
        layers: Vec<Arc<Layer>>,
        work: impl FnOnce(&[Arc<Layer>]) -> Result<T, Error> + Send + 'static,
    ) -> impl Future<Output = Result<T, Error>> {
        self.0.read_layers(layers, work)
    }

    pub(crate) fn analyse<T: Send + 'static>(
        &self,
        layer: Arc<Layer>,
        memory: u64,
        work: impl FnOnce(&Layer) -> Result<T, Error> + Send + 'static,
    ) -> impl Future<Output = Result<T, Error>> {
        self.0.analyse(layer, memory, work)
    }

    pub(crate) fn report(&self) -> impl Future<Output = String> {
        self.0.report()
    }
}
