//! The glTF files that a scene names. Each is read once.

use super::Compiler;
use crate::Name;
use crate::gltf::{Purpose, foreign};
use crate::model::Model;
use crate::motion::Actor;
use crate::rig::Geometry;
use crate::source::{self, Attribute, Span};
use std::sync::Arc;

/// Warnings about one model. A faulty exporter may repeat itself for every material.
const MOST_WARNINGS: usize = 10;

impl Compiler<'_> {
    /// The glTF file that an attribute names, and its path. It is to be drawn.
    pub(super) fn model(&mut self, written: &Attribute) -> Option<(Name, Arc<Model>)> {
        self.model_for(Purpose::Drawing, written)
    }

    /// As [`Self::model`], for a file that only lends its clips. Its meshes and images are not looked at.
    pub(super) fn model_for_clips(&mut self, written: &Attribute) -> Option<(Name, Arc<Model>)> {
        self.model_for(Purpose::Clips, written)
    }

    /// The paths of those models of an actor that must be drawn from a mended copy.
    pub(super) fn models_to_mend(&self, actor: &Actor) -> Vec<Name> {
        let shapes = actor.shapes.iter().filter_map(|shape| {
            if let Geometry::Gltf { path, .. } = &shape.geometry { Some(path) } else { None }
        });
        let paths = actor.model.iter().map(|model| &model.path).chain(shapes);
        paths
            .filter(|path| self.drawn(path).is_some_and(|model| model.needs_mending))
            .cloned()
            .collect()
    }

    /// A model that has been read for drawing already.
    fn drawn(&self, path: &Name) -> Option<Arc<Model>> {
        self.models.get(&(path.clone(), Purpose::Drawing))?.clone().ok()
    }

    fn model_for(&mut self, purpose: Purpose, written: &Attribute) -> Option<(Name, Arc<Model>)> {
        let span = written.span();
        let path = self.path(written.text(), span)?;
        if let Some(model) = self.drawn(&path) {
            return Some((path, model));
        }
        let key = (path.clone(), purpose);
        let model = match self.models.get(&key).cloned() {
            Some(known) => known,
            None => self.read_model(&path, purpose, span),
        };
        self.models.insert(key, model.clone());
        let model = model.map_err(|why| {
            _ = self.d.error(span, format!("the model `{path}` can't be used: {why}"))
        });
        Some((path, model.ok()?))
    }

    fn read_model(
        &mut self,
        path: &str,
        purpose: Purpose,
        span: Span,
    ) -> Result<Arc<Model>, String> {
        let sources = self.sources;
        let beside = |uri: &str| source::resolve(path, uri).map_err(|why| why.to_string());
        let bytes = sources.bytes(path)?;
        if let Some(why) = foreign::not_a_model(path, bytes) {
            return Err(why);
        }
        let buffer = |uri: &str| Ok(sources.bytes(&beside(uri)?)?);
        let read = || Model::read_for(purpose, bytes, buffer).map(Arc::new);
        let model = match self.options.shared {
            Some(shared) => {
                let buffers: Vec<Result<&[u8], String>> =
                    crate::gltf::buffer_uris(bytes).iter().map(|uri| buffer(uri)).collect();
                shared.known_or((purpose, bytes, buffers), read)?
            }
            None => read()?,
        };
        if purpose == Purpose::Drawing {
            for uri in crate::gltf::image_uris(bytes) {
                self.media.push((beside(&uri)?.into(), span));
            }
        }
        for warning in model.warnings.iter().take(MOST_WARNINGS) {
            self.d.warning(span, format!("in the model `{path}`, {warning}"));
        }
        Ok(model)
    }
}
