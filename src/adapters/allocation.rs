//! The GPUs that Slurm gave this job. It tells CUDA and its like through variables, which Vulkan ignores.

use crate::error::{Result, failure};

#[derive(Debug, Clone, PartialEq)]
pub struct Allocation {
    variable: &'static str,
    /// Counted in the order of the PCI bus.
    numbers: Vec<usize>,
}

impl Allocation {
    pub fn of_this_job() -> Option<Self> {
        Self::read(|name| std::env::var(name).ok())
    }

    pub fn read(value_of: impl Fn(&str) -> Option<String>) -> Option<Self> {
        /// These count only the GPUs that the job can see, and differ between the tasks of a step, so they come first.
        const VENDORS: [&str; 3] = ["CUDA_VISIBLE_DEVICES", "ROCR_VISIBLE_DEVICES", "ZE_AFFINITY_MASK"];
        const SLURMS: [&str; 2] = ["SLURM_STEP_GPUS", "SLURM_JOB_GPUS"];
        let is_job = SLURMS.iter().chain(&["SLURM_JOB_ID"]).any(|name| value_of(name).is_some());
        VENDORS.into_iter().chain(SLURMS).filter(|_| is_job).find_map(|variable| {
            let numbers = value_of(variable)?.split(',').map(|number| number.trim().parse().ok()).collect();
            Option::map(numbers, |numbers| Self { variable, numbers })
        })
    }

    /// The job's own among the node's cards, which are in the order of the bus.
    pub fn share_of(&self, cards: &[usize]) -> Result<Vec<usize>> {
        // A device cgroup hides the other cards, and then the numbers may not be places in this list.
        if cards.len() <= self.numbers.len() {
            return Ok(cards.to_vec());
        }
        self.numbers.iter().map(|&number| cards.get(number).copied()).collect::<Option<_>>().ok_or_else(|| {
            failure!(
                "Slurm gave this job {self}, but only {} GPUs can be seen, so it is not clear which is meant; pick one with --adapter and its index in `volery doctor`",
                cards.len()
            )
        })
    }

    pub fn warning_of_no_driver(&self) -> String {
        format!(
            "WARNING: Slurm gave this job {self}, but no Vulkan driver reaches it, so the work runs on the CPU and the GPU stays idle.\n\
             WARNING: Volery needs Vulkan, not CUDA: the node or container must have libvulkan1, and the GPU's Vulkan driver with its ICD file. \
             `volery doctor` inside a job shows what is found, and docs/batches.md says what a container needs."
        )
    }
}

impl std::fmt::Display for Allocation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let numbers = Vec::from_iter(self.numbers.iter().map(usize::to_string)).join(",");
        write!(formatter, "GPU {numbers} (by {})", self.variable)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(environment: &str) -> Option<Vec<usize>> {
        let value_of = |name: &str| environment.split(' ').find_map(|pair| pair.strip_prefix(&format!("{name}=")));
        Allocation::read(|name| value_of(name).map(str::to_owned)).map(|allocation| allocation.numbers)
    }

    #[test]
    fn the_narrowest_variable_that_holds_numbers_counts() {
        assert_eq!(numbers("SLURM_JOB_GPUS=2,3"), Some(vec![2, 3]));
        assert_eq!(numbers("SLURM_JOB_GPUS=2,3 SLURM_STEP_GPUS=3"), Some(vec![3]));
        assert_eq!(numbers("SLURM_STEP_GPUS=2,3 CUDA_VISIBLE_DEVICES=1"), Some(vec![1]));
        assert_eq!(numbers("SLURM_JOB_ID=7 ROCR_VISIBLE_DEVICES=1"), Some(vec![1]));
        assert_eq!(numbers("SLURM_JOB_GPUS=2 CUDA_VISIBLE_DEVICES=GPU-8932f937"), Some(vec![2]));
        for none in ["CUDA_VISIBLE_DEVICES=1", "SLURM_JOB_ID=7 CUDA_VISIBLE_DEVICES=NoDevFiles", "SLURM_JOB_GPUS="] {
            assert_eq!(numbers(none), None, "{none}");
        }
    }
}
