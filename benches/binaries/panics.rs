//! Collections, formatting, threads, and a panic that unwinds through destructors.

use std::collections::{BTreeMap, HashMap};

fn main() {
    std::panic::set_hook(Box::new(|_| println!("panicked")));
    let words: Vec<String> = (0..2000).map(|n| format!("{:x}", n * 7919 % 101)).collect();
    let mut counts = HashMap::<&str, usize>::new();
    for word in &words {
        *counts.entry(word).or_default() += 1;
    }
    let sorted: BTreeMap<_, _> = counts.into_iter().collect();
    println!("{:?}", sorted.iter().take(3).collect::<Vec<_>>());
    let worker = std::thread::spawn(move || {
        let mut numbers: Vec<f64> = words.iter().filter_map(|word| word.parse().ok()).collect();
        numbers.sort_by(f64::total_cmp);
        println!("{:.2}", numbers[numbers.len() / 2]);
        numbers[words.len()]
    });
    println!("{}", worker.join().is_err());
}
