//! In a process of its own, since the spare room is shared by all threads.

use dpf_memory::{catch, keep_spare, or_unwind, zeros};

#[test]
fn a_large_buffer_is_refused_unless_it_leaves_the_spare_room() {
    let outcome = catch(|| {
        assert!(keep_spare(usize::MAX / 4).is_err());
        assert_eq!(or_unwind(zeros(10)), [0.0; 10]);
        // It comes back from a worker, as from those of a fit.
        let worker = std::thread::spawn(|| or_unwind(zeros(1 << 20)));
        worker.join().unwrap_or_else(|refusal| std::panic::resume_unwind(refusal))
    });
    assert!(outcome.unwrap_err().to_string().starts_with("out of memory"));
    assert_eq!(zeros(1 << 20).unwrap().len(), 1 << 20);
    assert!(std::panic::catch_unwind(|| catch(|| panic!("a bug"))).is_err());
}
