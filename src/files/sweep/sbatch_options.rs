//! Which of the user's options for `sbatch` the merge job goes without.

/// The starts of long options, since `sbatch` takes any clear abbreviation, and the letters of short ones.
/// Each takes a value.
pub struct Family {
    long: &'static [&'static str],
    short: &'static [char],
}

const GPUS: Family =
    Family { long: &["gpu", "gres", "tres-", "cpus-per-g", "mem-per-g", "ntasks-per-g"], short: &['G'] };
pub const ARRAY: Family = Family { long: &["arr"], short: &['a'] };
pub const CLUSTERS: Family = Family { long: &["clusters"], short: &['M'] };
/// What may tie a job to the nodes that have GPUs.
pub const PLACE: Family =
    Family { long: &["part", "qos", "constr", "prefer", "nodel", "reserv"], short: &['p', 'q', 'C', 'w'] };

impl Family {
    /// How many words one of these options takes, if `word` begins one.
    fn words_at(&self, word: &str) -> Option<usize> {
        let (is_ours, has_value) = match word.strip_prefix("--") {
            Some(name) => (self.long.iter().any(|start| name.starts_with(start)), name.contains('=')),
            None => (word.strip_prefix('-')?.starts_with(self.short), word.len() > 2),
        };
        is_ours.then_some(if has_value { 1 } else { 2 })
    }

    pub fn is_in(&self, options: &[String]) -> bool {
        options.iter().any(|word| self.words_at(word).is_some())
    }

    pub fn removed_from(&self, options: &[String]) -> Vec<String> {
        let (mut words, mut kept) = (options.iter(), Vec::new());
        while let Some(word) = words.next() {
            match self.words_at(word) {
                Some(count) => words.by_ref().take(count - 1).for_each(drop),
                None => kept.push(word.clone()),
            }
        }
        kept
    }
}

pub fn for_merge(options: &[String]) -> Vec<String> {
    let mut kept = ARRAY.removed_from(&GPUS.removed_from(options));
    // A whole node comes with its GPUs.
    kept.retain(|word| !word.starts_with("--exclus"));
    kept
}

/// Whether a variable of the environment stands for an option that [`for_merge`] removes.
pub fn is_kept_from_merge(variable: &str) -> bool {
    as_option(variable).is_some_and(|option| for_merge(&[option]).is_empty())
}

pub fn is_place(variable: &str) -> bool {
    as_option(variable).is_some_and(|option| PLACE.is_in(&[option]))
}

fn as_option(variable: &str) -> Option<String> {
    Some(format!("--{}=", variable.strip_prefix("SBATCH_")?.to_lowercase().replace('_', "-")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(line: &str) -> Vec<String> {
        line.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn the_merge_keeps_all_but_the_gpus_and_the_array() {
        let kept = "-A birds --time=1:00 --mem 4G --mem-per-cpu=1G --cpus-per-task=8 --exclude=n1 -p gpu --ntasks=1";
        let asked = "--gres=gpu:1|--gres gpu:a100:2|-G 1|-Ga100:1|--gpus=1|--gpus-per-node 1|--gpus-per-n=1|\
            --mem-per-gpu=8G|--cpus-per-gpu 4|--gpu-bind=closest|--tres-per-task=gres/gpu:1|--exclusive|-a 0-9%2";
        for option in asked.split('|') {
            assert_eq!(for_merge(&words(&format!("{option} {kept} {option}"))), words(kept), "{option}");
        }
        assert_eq!(PLACE.removed_from(&words("-p gpu -A birds --qos=gpu -Ca100")), words("-A birds"));
    }

    #[test]
    fn variables_count_as_their_options() {
        assert!(["SBATCH_GRES", "SBATCH_GPUS_PER_NODE", "SBATCH_MEM_PER_GPU"].into_iter().all(is_kept_from_merge));
        assert!(!["SBATCH_ACCOUNT", "SBATCH_PARTITION", "GPUS"].into_iter().any(is_kept_from_merge));
        assert!(is_place("SBATCH_PARTITION") && !is_place("SBATCH_ACCOUNT"));
    }
}
