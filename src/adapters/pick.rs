//! Which adapters a command takes, given `--adapter`, Slurm, and the one that began the work.

use pollster::block_on;
use std::time::Duration;
use wgpu::AdapterInfo;

use super::allocation::Allocation;
use crate::backend::{Backend, EngineKind};
use crate::engine::gpu::{self, Gpu};
use crate::error::{Result, bad_input};
use crate::files::Monitor;

/// Between looks at several busy GPUs: far less than the work that each has queued.
const PAUSE: Duration = Duration::from_micros(200);

#[derive(Default, Clone, Copy)]
pub struct Wish<'a> {
    /// The value of `--adapter`.
    pub adapter: Option<&'a str>,
    /// The description of the one that began the work.
    pub earlier: Option<&'a str>,
}

pub struct Opened {
    pub backend: Backend,
    /// Which adapters it is on, if any.
    pub place: Option<String>,
}

fn is_all(adapter: Option<&str>) -> bool {
    adapter.is_some_and(|text| text.eq_ignore_ascii_case("all"))
}

/// For a command that steps one world at a time.
pub fn refuse_all(adapter: Option<&str>) -> Result<()> {
    if is_all(adapter) {
        return Err(bad_input!(
            "--adapter all shares a sweep's runs among GPUs, but this can use only one; drop it, or give an index or a name from `volery doctor`"
        ));
    }
    Ok(())
}

/// Those of `among` that one driver gives for separate cards, in the order of the bus.
fn cards(infos: &[AdapterInfo], among: &[usize], is_alike: impl Fn(&AdapterInfo) -> bool) -> Vec<usize> {
    let bus = |&index: &usize| &infos[index].device_pci_bus_id;
    let mut cards = Vec::from_iter(among.iter().copied().filter(|&index| is_alike(&infos[index])));
    cards.sort_by_key(bus);
    // A driver whose ICD file is installed twice lists each card twice.
    cards.dedup_by(|a, b| !bus(a).is_empty() && bus(a) == bus(b));
    cards
}

fn has_same_driver(a: &AdapterInfo, b: &AdapterInfo) -> bool {
    (a.vendor, a.device_type, a.backend, &a.driver, &a.driver_info)
        == (b.vendor, b.device_type, b.backend, &b.driver, &b.driver_info)
}

/// The indices, best first, without the cards that Slurm kept for other jobs.
fn usable(infos: &[AdapterInfo], allocation: Option<&Allocation>) -> Result<Vec<usize>> {
    let all = Vec::from_iter(0..infos.len());
    let (Some(allocation), Some(best)) = (allocation, infos.first()) else { return Ok(all) };
    let ours = allocation.share_of(&cards(infos, &all, |info| has_same_driver(info, best)))?;
    Ok(ours.into_iter().chain(all.into_iter().filter(|&index| !has_same_driver(&infos[index], best))).collect())
}

/// The indices of the adapters to take; none only if there are none.
pub fn pick(infos: &[AdapterInfo], wish: Wish, allocation: Option<&Allocation>) -> Result<Vec<usize>> {
    // An index is the user's last word, and so the cure where Slurm's is unclear.
    if let Some(index) = wish.adapter.and_then(|text| Gpu::index_in(text, infos.len())) {
        return Ok(vec![index]);
    }
    let mut usable = usable(infos, allocation)?;
    usable.sort_by_key(|&index| wish.earlier != Some(&gpu::describe(&infos[index])));
    let Some(first) = Gpu::find(infos, &usable, wish.adapter.filter(|_| !is_all(wish.adapter)))? else {
        return Ok(Vec::new());
    };
    let is_same_model = |info: &AdapterInfo| has_same_driver(info, &infos[first]) && info.name == infos[first].name;
    Ok(if is_all(wish.adapter) { cards(infos, &usable, is_same_model) } else { vec![first] })
}

/// `Auto` takes a hardware GPU if there is one, whatever the work.
pub fn open(kind: EngineKind, wish: Wish, monitor: &dyn Monitor) -> Result<Opened> {
    if !kind.may_use_gpu() {
        return match wish.adapter {
            Some(_) => {
                Err(bad_input!("--adapter picks a GPU, so it cannot go with --engine {}; drop one", kind.name()))
            }
            None => Ok(Opened { backend: Backend::new(kind)?, place: None }),
        };
    }
    let (adapters, allocation) = (block_on(gpu::adapters(&gpu::instance())), Allocation::of_this_job());
    let needs_gpu = kind == EngineKind::Gpu || wish.adapter.is_some();
    let has_hardware = warn_if_unreachable(&adapters, allocation.as_ref(), needs_gpu, monitor);
    // Slurm's numbers mean nothing among software adapters that would not be taken.
    let allocation = allocation.filter(|_| has_hardware || needs_gpu);
    let picked = pick(&Vec::from_iter(adapters.iter().map(wgpu::Adapter::get_info)), wish, allocation.as_ref())?;
    let (first, others) = match picked.split_first() {
        Some((&first, others)) if needs_gpu || Gpu::is_hardware(&adapters[first]) => (first, others),
        None if needs_gpu => return Err(Gpu::no_adapter()),
        _ => return Ok(Opened { backend: Backend::new(EngineKind::Cpu)?, place: None }),
    };
    let others = others.iter().map(|&index| adapters[index].clone()).collect();
    let backend = block_on(Backend::on_all(adapters[first].clone(), others, || std::thread::sleep(PAUSE)))?;
    let indices = Vec::from_iter(picked.iter().map(usize::to_string)).join(", ");
    let mut place = format!("adapter{} {indices}", if picked.len() > 1 { "s" } else { "" });
    place.extend(allocation.map(|allocation| format!("; Slurm gave this job {allocation}")));
    Ok(Opened { backend, place: Some(place) })
}

/// Returns whether there is a hardware GPU. With no adapter at all, one that `needs_gpu` gets an error instead.
pub fn warn_if_unreachable(
    adapters: &[wgpu::Adapter],
    allocation: Option<&Allocation>,
    needs_gpu: bool,
    monitor: &dyn Monitor,
) -> bool {
    let has_hardware = adapters.iter().any(Gpu::is_hardware);
    if let Some(allocation) = allocation.filter(|_| !(has_hardware || needs_gpu && adapters.is_empty())) {
        monitor.note(&allocation.warning_of_no_driver());
    }
    has_hardware
}

#[cfg(test)]
mod tests {
    use wgpu::{Backend, DeviceType};

    use super::*;

    fn card(name: &str, bus: u8) -> AdapterInfo {
        AdapterInfo {
            name: name.to_owned(),
            device_pci_bus_id: format!("0000:{bus:02x}:00.0"),
            ..AdapterInfo::new(DeviceType::DiscreteGpu, Backend::Vulkan)
        }
    }

    /// Three cards of one model and one of another, out of the bus's order; the first again through GL; and software.
    fn node() -> Vec<AdapterInfo> {
        let gl = AdapterInfo { backend: Backend::Gl, device_pci_bus_id: String::new(), ..card("RTX 4090", 0) };
        let software =
            AdapterInfo { name: "llvmpipe".to_owned(), ..AdapterInfo::new(DeviceType::Cpu, Backend::Vulkan) };
        vec![card("RTX 4090", 0xc1), card("RTX 4090", 0x01), card("T4", 0x81), card("RTX 4090", 0x41), gl, software]
    }

    fn picked(infos: &[AdapterInfo], adapter: Option<&str>, given: Option<&str>) -> Result<Vec<usize>> {
        let allocation = Allocation::read(|name| given.filter(|_| name == "SLURM_JOB_GPUS").map(str::to_owned));
        pick(infos, Wish { adapter, earlier: None }, allocation.as_ref())
    }

    #[test]
    fn a_number_below_the_count_is_an_index_and_any_other_a_name() {
        for (text, index) in [("3", 3), ("4", 4), ("4090", 0), ("9", 0), ("t4", 2), ("LLVM", 5)] {
            assert_eq!(picked(&node(), Some(text), None).unwrap(), [index], "{text}");
        }
        assert!(picked(&node(), Some("6"), None).unwrap_err().to_string().contains("an index below 6"));
    }

    #[test]
    fn all_takes_each_card_of_one_model_once() {
        assert_eq!(picked(&node(), Some("all"), None).unwrap(), [1, 3, 0]);
        assert_eq!(picked(&[card("A100", 1), card("A100", 2), card("A100", 1)], Some("all"), None).unwrap(), [0, 1]);
        let newer = AdapterInfo { driver_info: "2".to_owned(), ..card("A100", 2) };
        assert_eq!(picked(&[card("A100", 1), newer], Some("all"), None).unwrap(), [0]);
    }

    #[test]
    fn a_job_keeps_to_the_cards_that_slurm_gave_it() {
        assert_eq!(["0", "1", "2", "3"].map(|given| picked(&node(), None, Some(given)).unwrap()[0]), [1, 3, 2, 0]);
        assert_eq!(picked(&node(), Some("4090"), Some("2,3")).unwrap(), [0]);
        assert_eq!(picked(&node(), Some("all"), Some("1,2,3")).unwrap(), [3, 0]);
        assert!(picked(&node(), Some("T4"), Some("0")).is_err());
        assert!(picked(&node(), None, Some("7")).unwrap_err().to_string().contains("--adapter"));
        assert_eq!(picked(&node(), Some("1"), Some("7")).unwrap(), [1]);
    }

    #[test]
    fn under_a_device_cgroup_all_that_can_be_seen_is_the_jobs() {
        assert_eq!(picked(&[card("A100", 0xc1)], None, Some("3")).unwrap(), [0]);
        assert_eq!(picked(&[card("A100", 0x41), card("A100", 0xc1)], Some("all"), Some("1,3")).unwrap(), [0, 1]);
    }

    #[test]
    fn work_goes_on_where_it_began_if_it_can() {
        let earlier = |earlier| pick(&node(), Wish { adapter: None, earlier: Some(earlier) }, None).unwrap();
        assert_eq!([earlier("T4 (Vulkan)"), earlier("H100 (Vulkan)")], [[2], [0]]);
    }
}
