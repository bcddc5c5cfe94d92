//! How mps reaches S3. tests/remote reads from a real implementation of it.

use super::fixtures::tiled_tiff;
use super::mock::{Mock, reply};
use crate::files::words;
use crate::support::Folder;

fn check(folder: &Folder, bucket: &Mock, variables: &[(&str, &str)]) -> (bool, String) {
    let mut command = folder.command(&words("check s3://maps/world.tif"));
    command.env("AWS_ENDPOINT_URL", format!("http://{}", bucket.host)).envs(variables.iter().copied());
    let output = command.output().unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn the_keys_and_the_region_of_a_profile_sign_the_requests() {
    let (folder, bucket) = (Folder::new(), Mock::with_file(tiled_tiff(0)));
    let keys =
        |name: &str| format!("[{name}]\r\naws_access_key_id = {name}-id\r\naws_secret_access_key=secret\r\n");
    folder.write(".aws/credentials", keys("default") + &keys("survey"));
    folder.write(".aws/config", "[profile survey]\nregion = ap-south-1\n");
    assert!(check(&folder, &bucket, &[("AWS_PROFILE", "survey")]).0);
    let signature = bucket.requests()[0].header("authorization").unwrap().to_owned();
    assert!(
        signature.contains("Credential=survey-id/") && signature.contains("/ap-south-1/s3/"),
        "{signature}"
    );
}

#[test]
fn a_bucket_in_another_region_names_it() {
    let bucket = Mock::new(|_| reply(301, "x-amz-bucket-region: sa-east-1\r\n", b""));
    let keys = [("AWS_ACCESS_KEY_ID", "test"), ("AWS_SECRET_ACCESS_KEY", "test")];
    let (is_open, said) = check(&Folder::new(), &bucket, &keys);
    assert!(!is_open && said.contains("sa-east-1") && said.contains("AWS_REGION"), "{said}");
}
