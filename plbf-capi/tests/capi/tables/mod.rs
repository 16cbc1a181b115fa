//! Lists, ranges, name rules and digests against simple oracles: singly, in batches and in two steps, on
//! every back end and through the C ABI.

mod exam;
mod lists;
mod ranges;

use fastrand::Rng;
use plbf_kernel::KeyKind;
use plbf_solver::{ListBuilder, Options, Scope, Target};

use exam::Exam;

fn builder(kind: KeyKind, rate: f64) -> ListBuilder {
    let options = Options::new(Target::Rate(rate)).kind(kind).seed(0);
    ListBuilder::new(options.subdomains(kind == KeyKind::Domain)).unwrap()
}

#[test]
fn exceptions_for_dotted_and_wire_names() {
    let (mut builder, mut cases) = (builder(KeyKind::Domain, 0.5), Vec::new());
    for site in (0..200).map(|id| format!("{}{id}.test", "x".repeat(id % 50))) {
        let name = |host: &str| format!("{host}{site}");
        for key in ["", "ads.ok."] {
            builder.add_key(name(key).as_str()).unwrap();
        }
        for (host, scope) in [
            ("ok.", Scope::Subtree),
            ("me.", Scope::Exact),
            ("cdn.", Scope::Under),
        ] {
            builder.exempt(name(host).as_str(), scope).unwrap();
        }
        let listed = ["", "book.", "ADS.ok.", "x.ads.ok.", "x.me.", "cdn."];
        cases.extend(listed.map(|host| (name(host), true)));
        let clear = ["OK.", "x.ok.", "roads.ok.", "me.", "x.y.cdn."];
        cases.extend(clear.map(|host| (name(host), false)));
    }
    let image = &builder.build().unwrap();
    let (names, answers): (Vec<String>, _) = cases.into_iter().unzip();
    Exam::new(image, answers).names(&names);
}

#[test]
fn a_digest_is_its_bytes_and_its_text_in_either_case() {
    let (mut builder, random) = (builder(KeyKind::Digest, 1e-9), &mut Rng::with_seed(4));
    let (mut keys, mut answers) = (Vec::new(), Vec::new());
    for index in 0..300 {
        let raw: Vec<u8> = (0..[16, 20, 32, 64][index % 4])
            .map(|_| random.u8(..))
            .collect();
        let text: String = raw.iter().map(|byte| format!("{byte:02x}")).collect();
        let forms = [raw, text.to_uppercase().into_bytes(), text.into_bytes()];
        let is_key = random.bool();
        if is_key {
            builder.add_key(forms[index % 3].as_slice()).unwrap();
        }
        keys.extend(forms);
        answers.extend([is_key; 3]);
    }
    let image = &builder.build().unwrap();
    Exam::new(image, answers).bytes(&keys);
}

#[test]
fn integers_and_their_hashes() {
    let (mut builder, keys) = (builder(KeyKind::Bytes, 1e-9), Vec::from_iter(0..200_u64));
    for key in keys.iter().step_by(3) {
        builder.add_key(key).unwrap();
    }
    let hits = keys.iter().map(|key| key % 3 == 0).collect();
    Exam::new(&builder.build().unwrap(), hits).integers(&keys);
}
