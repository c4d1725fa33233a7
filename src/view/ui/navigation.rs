//! Moves the camera: with the mouse, after a followed bird, or to keep the flock in view.

use egui::{PointerButton, Response, Ui};
use glam::DVec2;

use super::tools;
use crate::program::Individual;
use crate::render::{Angles, BODY_LENGTH, Camera};
use crate::scenario::Model;
use crate::space::Boundary;
use crate::view::session::Session;
use crate::view::viewpoint::{Chase, Tool, Viewpoint, vector};

/// The camera closes all but 1/e of a gap in this many seconds.
const EASING: f64 = 0.12;
const DEGREES_PER_POINT: f64 = 0.3;
/// In 3D the camera closes in on a followed bird until it is this many points long.
const FOLLOWED_LENGTH: f64 = 26.0;

#[derive(PartialEq)]
enum Drag {
    Pan,
    Orbit,
}

fn drag(ui: &Ui, response: &Response, tool: Tool, is_3d: bool) -> Option<Drag> {
    let insists = ui.input(|input| input.modifiers.shift || input.multi_touch().is_some());
    let is_holding = tool != Tool::Follow && response.dragged_by(PointerButton::Primary) && !insists;
    let pans = !is_3d || response.dragged_by(PointerButton::Secondary) || insists;
    (response.dragged() && !is_holding).then_some(if pans { Drag::Pan } else { Drag::Orbit })
}

pub fn move_camera(ui: &Ui, response: &Response, session: &mut Session, index: usize) {
    let (tool, pane) = (tools::in_use(session, index), &mut session.panes[index]);
    let (latest, viewpoint) = (&pane.latest, &mut pane.viewpoint);
    let (model, world) = (latest.arena.model(), &latest.arena.model().world);
    let drag = drag(ui, response, tool, world.dimensions.is_3d());
    let moved = vector(response.drag_delta().x, response.drag_delta().y);
    if drag == Some(Drag::Orbit) {
        viewpoint.angles = Some(Angles {
            azimuth: viewpoint.camera.angles.azimuth - DEGREES_PER_POINT * moved.x,
            elevation: (viewpoint.camera.elevation() + DEGREES_PER_POINT * moved.y).clamp(-90.0, 90.0),
        });
    }
    let pixels = vector(response.rect.width(), response.rect.height()).max(DVec2::ONE);
    // Walls are drawn just outside the world.
    let room = if world.boundary == Boundary::Walls { 0.97 * pixels } else { pixels };
    let whole = Camera::framing(model, &latest.examples, room, Angles::of(model, viewpoint.angles));
    let share =
        if viewpoint.has_jumped { 1.0 } else { -(-f64::from(ui.input(|input| input.stable_dt)) / EASING).exp_m1() };
    let Camera { centre, scale, subject, .. } = viewpoint.camera;
    viewpoint.camera =
        Camera { centre, scale, subject: subject.toward(&whole.subject, share.powi(2).max(share / 4.0)), ..whole };
    // Another scenario may have fewer dimensions.
    viewpoint.camera.centre = world.dimensions.vector(|axis| centre[axis]);

    zoom(ui, response, viewpoint, model, &whole);
    let is_panning = drag == Some(Drag::Pan);
    if is_panning {
        viewpoint.camera.centre -= viewpoint.camera.across(moved);
        viewpoint.is_framing = false;
    }

    let before = viewpoint.camera;
    match latest.followed.as_ref().filter(|_| pane.wish.follow.is_some() && !is_panning) {
        Some(bird) => chase(viewpoint, model, &bird.agent, share),
        None if viewpoint.is_framing => {
            // The frame of an open flock changes with every step, so its zoom eases more gently than its centre.
            let is_gentle = world.boundary == Boundary::Open && !viewpoint.has_jumped && !session.clock.is_paused;
            let scale = before.toward(&whole, if is_gentle { share / 4.0 } else { share }, world).scale;
            let centre = before.toward(&whole, share, world).centre;
            (viewpoint.chase, viewpoint.camera) = (None, Camera { centre, scale, ..before });
            if world.boundary == Boundary::Open {
                viewpoint.camera = viewpoint.camera.keeping_up_with(&whole, pixels, world);
            }
        }
        None => viewpoint.chase = None,
    }
    viewpoint.camera.centre = world.wrap(viewpoint.camera.centre);
    let camera = viewpoint.camera;
    if session.clock.is_paused
        && (world.offset(before.centre, camera.centre).length() * camera.scale > 0.05
            || (camera.scale / before.scale).ln().abs() > 1e-4)
    {
        ui.ctx().request_repaint();
    }
    if is_panning {
        pane.follow(None);
    }
}

/// Toward the pointer.
fn zoom(ui: &Ui, response: &Response, viewpoint: &mut Viewpoint, model: &Model, whole: &Camera) {
    let zoom = f64::from(ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 400.0).exp()));
    let Some(pointer) = response.hover_pos().filter(|_| zoom != 1.0) else { return };
    let body =
        model.species.iter().map(|species| species.radius).filter(|&radius| radius > 0.0).fold(f64::INFINITY, f64::min);
    let farthest = match model.world.boundary {
        Boundary::Open => 1e3,
        _ if model.world.dimensions.is_3d() => 4.0,
        _ => 1.0,
    };
    let anchor = viewpoint.to_world(pointer);
    viewpoint.camera.scale =
        (viewpoint.camera.scale * zoom).min((80.0 / body).max(20.0 * whole.scale)).max(whole.scale / farthest);
    viewpoint.camera.centre += anchor - viewpoint.to_world(pointer);
    viewpoint.is_framing = false;
    viewpoint.chase = viewpoint.chase.map(|chase| Chase { approach: None, ..chase });
}

fn chase(viewpoint: &mut Viewpoint, model: &Model, bird: &Individual, share: f64) {
    let camera = &mut viewpoint.camera;
    let mut chase = viewpoint.chase.filter(|chase| chase.id == bird.id).unwrap_or_else(|| {
        // From outside a 3D flock, the bird and its neighbours would be one dot.
        let close = FOLLOWED_LENGTH / (BODY_LENGTH * model.species[bird.species()].radius);
        let approach = (model.world.dimensions.is_3d() && close.is_finite() && close > camera.scale).then_some(close);
        Chase { id: bird.id, offset: model.world.offset(bird.position, camera.centre), approach }
    });
    // The offset shrinks on screen, and not only in the world, so that the bird is not lost on the way in.
    let growth = chase.approach.map_or(1.0, |close| (close / camera.scale).powf(share / 2.0));
    chase.offset *= (1.0 - share) / growth;
    (camera.centre, camera.scale) = (bird.position + chase.offset, camera.scale * growth);
    (viewpoint.chase, viewpoint.is_framing) = (Some(chase), false);
}
