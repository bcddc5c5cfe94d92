//! S3 names a bucket's region in a header of its refusal, which the library does not pass on.

use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};

#[derive(Debug, thiserror::Error)]
#[error("has the bucket in the region {0}; set AWS_REGION={0}")]
pub(crate) struct OtherRegion(String);

/// Makes clients that fail with [`OtherRegion`] where a bucket is not in this one.
#[derive(Debug)]
pub(super) struct RegionCheck(pub(super) String);

#[derive(Debug)]
struct CheckedClient(HttpClient, String);

impl HttpConnector for RegionCheck {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(CheckedClient(ReqwestConnector::default().connect(options)?, self.0.clone())))
    }
}

#[async_trait::async_trait]
impl HttpService for CheckedClient {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let reply = self.0.execute(request).await?;
        let is_name =
            |text: &&str| text.len() < 40 && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let region =
            reply.headers().get("x-amz-bucket-region").and_then(|value| value.to_str().ok()).filter(is_name);
        match region.filter(|region| *region != self.1 && matches!(reply.status().as_u16(), 301 | 400)) {
            Some(region) => Err(HttpError::new(HttpErrorKind::Unknown, OtherRegion(region.into()))),
            None => Ok(reply),
        }
    }
}
