//! A hub that swaps a site's key, and a site that signs with another's certificate.

use super::*;

/// The hub tells the `deceived` another key for site 1.
fn with_swapped_key(
    deceived: &[usize],
    fit: impl Fn(usize) -> Fit<'static> + Sync,
) -> Vec<Result<Fitted, String>> {
    let (texts, log) = (usual_texts(), Log::default());
    let start = |node| {
        agent(
            node,
            if node == 1 { fit(1).audit(log.clone()) } else { fit(node) },
            &texts,
            &classes(),
        )
    };
    run_star(4, start, |[from, to], frame| {
        let entries = log.entries();
        let Some(offer) = entries.iter().find(|it| it["about"] == "keys and limits") else {
            return;
        };
        let key: [u8; 32] = serde_json::from_value(offer["content"][0][0]["key"].clone()).unwrap();
        let place = frame.windows(32).position(|window| window == key);
        if let Some(place) = place.filter(|_| from == 0 && deceived.contains(&to)) {
            frame[place] ^= 1;
        }
    })
}

#[test]
fn without_certificates_a_clumsy_swap_still_gives_no_model() {
    let results = with_swapped_key(&[1, 2, 3], |_| private());
    assert_says(&results[1], "its own key was swapped");
    assert_says(&results[2], "site 1 refuses");
    for result in with_swapped_key(&[2, 3], |_| private()) {
        assert_says(&result, "the masks do not cancel");
    }
}

#[cfg(feature = "zenoh")]
mod signed {
    use super::*;
    use dpf_net::{NetworkFile, NetworkPlan};

    /// No endpoint of it is ever contacted.
    fn certified() -> (tempfile::TempDir, NetworkFile) {
        let (folder, plan) =
            (tempfile::tempdir().unwrap(), NetworkPlan::new().site("0", "hub.example:1"));
        let plan = ["1", "2", "3"].iter().fold(plan, |plan, name| plan.site(name, "outbound"));
        plan.write(&folder).unwrap();
        let file = NetworkFile::read(folder.path().join("net.toml")).unwrap();
        (folder, file)
    }

    fn signing_as(file: &NetworkFile, node: usize) -> Fit<'static> {
        Fit::new(Loss::Logistic).private(Privacy::new().notary(file.notary(node).unwrap()))
    }

    #[test]
    fn a_swapped_key_is_named_by_each_site_that_gets_it() {
        let (_folder, file) = certified();
        assert!(with_swapped_key(&[], |node| signing_as(&file, node)).iter().all(Result::is_ok));
        let results = with_swapped_key(&[2, 3], |node| signing_as(&file, node));
        assert_says(&results[1], "sites 2, 3 refuse");
        for result in &results[2..] {
            assert_says(result, "the key of agent 1 cannot be trusted: its signature does not fit");
        }
    }

    #[test]
    fn a_certificate_of_another_name_or_authority_or_none_is_refused() {
        let ((_folder, file), (_other_folder, other)) = (certified(), certified());
        let impostors: [(&(dyn Fn() -> Fit<'static> + Sync), _); 3] = [
            (&|| signing_as(&file, 2), "it is signed with the certificate of \"2\""),
            (&|| signing_as(&other, 1), "its certificate"),
            (&private, "it is not signed"),
        ];
        for (impostor, words) in impostors {
            let fit = |node| if node == 1 { impostor() } else { signing_as(&file, node) };
            let said = format!("the key of agent 1 cannot be trusted: {words}");
            assert_says(&with_swapped_key(&[], fit)[3], &said);
        }
    }
}
