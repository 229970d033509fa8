//! Which name was probably meant.

/// The candidate that is the fewest slips of the fingers away from `name`, the first on a tie.
pub fn most_similar<'c>(name: &str, candidates: impl Iterator<Item = &'c str>) -> Option<&'c str> {
    const LONGEST: usize = 40;
    let length = name.chars().take(LONGEST + 1).count();
    let allowance = (length / 3).max(usize::from(length > 1));
    let lowercase = (length <= LONGEST).then(|| name.to_lowercase())?;
    candidates
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= 2 * allowance)
        .map(|other| (strsim::osa_distance(&lowercase, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= allowance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}
