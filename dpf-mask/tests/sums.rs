//! Totals against exact sums, and what the shares and the totals' last bits show.

use dpf_mask::{Error, Layout, Masked, Masks, Part, Roster, Secret, Total};
use std::collections::HashSet;

fn masks(agents: usize) -> Vec<Masks> {
    let secrets: Vec<Secret> = (0..agents).map(|_| Secret::new().unwrap()).collect();
    let roster = Roster::new(secrets.iter().map(Secret::public_key).collect());
    secrets.into_iter().enumerate().map(|(node, it)| it.masks(&roster, node).unwrap()).collect()
}

fn sum(masks: &mut [Masks], layout: &Layout, shares: &[Vec<f64>]) -> Masked {
    let hidden = masks.iter_mut().zip(shares).map(|(masks, share)| masks.hide(layout, share));
    hidden.reduce(|sum, next| layout.add(sum, &next)).unwrap()
}

fn total(parts: &[Part], shares: &[Vec<f64>]) -> Total {
    let layout = Layout::new(parts, shares.len());
    layout.read(&sum(&mut masks(shares.len()), &layout, shares)).unwrap()
}

#[track_caller]
fn numbers(total: Total) -> Vec<f64> {
    let Total::Numbers(numbers) = total else { panic!("{total:?}") };
    numbers
}

fn bytes(masked: &Masked) -> Vec<u8> {
    postcard::from_bytes::<&[u8]>(&postcard::to_stdvec(masked).unwrap()).unwrap().to_vec()
}

#[test]
fn totals_are_exact_at_every_size_and_for_any_number_of_agents() {
    let mut random = fastrand::Rng::with_seed(1);
    for agents in [1, 2, 3, 8, 40] {
        let units: Vec<f64> = (-1020..900).step_by(7).map(|power| 2f64.powi(power)).collect();
        let whole: Vec<Vec<i64>> = (0..agents)
            .map(|_| units.iter().map(|_| random.i64(-1 << 40..1 << 40)).collect())
            .collect();
        let scaled = |row: &Vec<i64>| row.iter().zip(&units).map(|(&n, u)| n as f64 * u).collect();
        let shares: Vec<Vec<f64>> = whole.iter().map(scaled).collect();
        let found = numbers(total(&[Part::any(units.len())], &shares));
        for (j, (found, unit)) in found.into_iter().zip(&units).enumerate() {
            let exact = whole.iter().map(|row| row[j]).sum::<i64>() as f64;
            let terms: f64 = whole.iter().map(|row| row[j].abs() as f64).sum();
            assert!((found / unit - exact).abs() <= terms * f64::EPSILON / 128.0, "{agents} {j}");
        }
    }
}

#[test]
fn parts_of_each_kind_lie_side_by_side() {
    let parts = [Part::counts(2), Part::near(3, 1e-40), Part::any(0), Part::any(2)];
    let shares = [
        vec![1.0, 0.0, 1e-40, -3e-35, 1e-52, 5e-324, -1e280],
        vec![2.0, 0.0, 1e-40, 1e-35, 0.0, 5e-324, 0.0],
        vec![4.0, 0.0, -0.0, 0.0, 0.0, 0.0, 0.0],
    ];
    let expected = [7.0, 0.0, 2e-40, -2e-35, 1e-52, 1e-323, -1e280];
    for (found, expected) in numbers(total(&parts, &shares)).into_iter().zip(expected) {
        assert!((found - expected).abs() <= 1e-15 * expected.abs(), "{found} {expected}");
    }
}

#[test]
fn a_part_keeps_the_digits_of_the_least_numbers_that_it_is_told_of() {
    for least in [1e-3, 1e-20, 1e-40, 1e-300] {
        let shares = vec![vec![1e5, -least / 3.0]; 3];
        let found = numbers(total(&[Part::near(2, 1.0).down_to(least)], &shares));
        assert!(found[0] == 3e5 && (found[1] / least + 1.0).abs() < 1e-15, "{found:?}");
    }
    let (mut masks, mut layout) = (masks(2), Layout::new(&[Part::near(2, 1.0).down_to(1e-40)], 2));
    let shares = [vec![1e200, 1e-40], vec![0.0, 0.0]];
    if let Ok(Total::Repeat(wider)) = layout.read(&sum(&mut masks, &layout, &shares)) {
        layout.widen(&wider);
    }
    assert_eq!(numbers(layout.read(&sum(&mut masks, &layout, &shares)).unwrap()), shares[0]);
}

#[test]
fn shares_at_the_limit_do_not_wrap_and_those_beyond_it_are_told() {
    for agents in [3, 4, 5] {
        let limit = Layout::new(&[], agents).limit();
        for sign in [1.0, -1.0] {
            let (most, parts) = (sign * limit.next_down(), [Part::any(1)]);
            let found = numbers(total(&parts, &vec![vec![most]; agents]))[0];
            assert!((found / most / agents as f64 - 1.0).abs() < 1e-15);
        }
        for bad in [limit, -limit, f64::MAX, f64::NEG_INFINITY, f64::NAN] {
            for part in [Part::any(1), Part::near(1, 1.0), Part::counts(1)] {
                let shares = [vec![vec![bad]], vec![vec![1.0]; agents - 1]].concat();
                assert_eq!(total(&[part], &shares), Total::TooLarge, "{bad} {part:?}");
            }
        }
    }
}

#[test]
fn a_share_far_above_its_size_is_not_clipped_and_does_not_give_the_others_away() {
    for large in [1e7, -1e30, 1e250] {
        let (mut masks, mut layout) = (masks(3), Layout::new(&[Part::near(2, 1.0)], 3));
        let shares = [vec![large, large / 1e9], vec![1.0, 0.0], vec![2.0, 0.0]];
        let first = sum(&mut masks, &layout, &shares);
        assert_ne!(bytes(&first).last_chunk(), Some(&[0; 16]), "the others' total is 0");
        let Ok(Total::Repeat(wider)) = layout.read(&first) else { panic!("it fits") };
        layout.widen(&wider);
        let found = numbers(layout.read(&sum(&mut masks, &layout, &shares)).unwrap());
        assert!(
            (found[0] / (large + 3.0) - 1.0).abs() + (found[1] * 1e9 / large - 1.0).abs() < 1e-15
        );
    }
}

#[test]
fn a_count_of_many_hides_the_other_counts() {
    let shares = [vec![f64::INFINITY, 1.0], vec![2.0, 1.0], vec![0.0, 0.0]];
    let [first, second] = [(); 2].map(|()| numbers(total(&[Part::counts(2)], &shares)));
    assert!(first[0].abs() > 2f64.powi(64) && first[0] != second[0] && first[1] == 2.0);
}

#[test]
fn the_low_bits_of_a_total_do_not_show_the_small_shares_and_follow_from_no_guess_at_the_large_one()
{
    let layout = Layout::new(&[Part::any(1)], 3);
    let run = |mut masks: Vec<Masks>| {
        bytes(&sum(&mut masks, &layout, &[vec![1e250], vec![1.0], vec![2.0]]))
    };
    let (total, guessed) = (run(masks(3)), run(masks(3)));
    // The bytes from 2^30 to 2^750, which hold digits of no share.
    let between = &total[32 + 138..32 + 228];
    assert!(between.iter().filter(|&&byte| byte == 0).count() < 10, "{between:?}");
    // A root that guesses all shares right, and hides them itself, gets other noise.
    let alike = between.iter().zip(&guessed[32 + 138..]).filter(|(a, b)| a == b).count();
    assert!(alike < 10, "{alike}");
    let rehearse = || run(masks(3).into_iter().map(Masks::rehearsed).collect());
    assert_eq!(rehearse(), rehearse());
}

#[test]
fn any_but_the_whole_sum_looks_uniform_and_no_word_comes_twice() {
    let (mut masks, layout) = (masks(4), Layout::new(&[Part::near(500, 1.0), Part::any(30)], 4));
    let (mut seen, mut counts) = (HashSet::new(), [0.0; 256]);
    for _ in 0..5 {
        let hidden: Vec<Masked> =
            masks.iter_mut().map(|it| it.hide(&layout, &[0.0; 530])).collect();
        let three = hidden[1..3].iter().fold(hidden[0].clone(), |sum, it| layout.add(sum, it));
        assert_eq!(layout.read(&three), Err(Error::Garbled));
        for word in hidden.iter().chain([&three]).flat_map(|it| bytes(it).as_chunks().0.to_vec()) {
            assert!(seen.insert(u128::from_le_bytes(word)));
            word.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
        }
    }
    let mean = counts.iter().sum::<f64>() / 256.0;
    let chi_square: f64 = counts.iter().map(|count| (count - mean).powi(2) / mean).sum();
    // Its mean is about 255 and its deviation about 27, as the fifth share mirrors the fourth.
    assert!(chi_square < 600.0, "{chi_square}");
}

#[test]
fn a_swapped_key_or_another_layout_is_noticed() {
    let secrets = [(); 3].map(|()| Secret::new().unwrap());
    let mut keys: Vec<_> = secrets.iter().map(Secret::public_key).collect();
    let honest = Roster::new(keys.clone());
    keys[0] = Secret::new().unwrap().public_key();
    let forged = Roster::new(keys);
    assert_eq!(Secret::new().unwrap().masks(&honest, 0).unwrap_err(), Error::SwappedKey);

    let views = secrets.into_iter().zip([&honest, &forged, &forged]).enumerate();
    let mut deceived: Vec<_> = views.map(|(at, (it, view))| it.masks(view, at).unwrap()).collect();
    let layout = Layout::new(&[Part::any(1)], 3);
    let garbled = sum(&mut deceived, &layout, &vec![vec![1.0]; 3]);
    assert_eq!(layout.read(&garbled), Err(Error::Garbled));

    let sound = sum(&mut masks(3), &layout, &vec![vec![1.0]; 3]);
    let other = Layout::new(&[Part::any(2)], 3);
    assert_eq!(other.read(&other.add(sound.clone(), &sound)), Err(Error::Garbled));
}
