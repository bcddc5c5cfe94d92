//! Errors of WMS and WMTS, which have a code and name their parameter.

use std::str::FromStr;

use axum::response::Response;

use super::XSI;
use crate::Error;
use crate::problem::Problem;
use crate::routes::markup::{element, leaf};
use crate::routes::parameters::{Query, missing};

pub(super) const INVALID: &str = "InvalidParameterValue";

pub(super) struct Exception {
    problem: Problem,
    code: &'static str,
    locator: Option<String>,
}

impl From<Error> for Exception {
    fn from(error: Error) -> Self {
        Problem::from(error).into()
    }
}

impl From<Problem> for Exception {
    fn from(problem: Problem) -> Self {
        Self { code: if problem.status < 500 { INVALID } else { "NoApplicableCode" }, problem, locator: None }
    }
}

impl Exception {
    pub(super) fn new(code: &'static str, parameter: impl Into<String>, error: impl Into<Error>) -> Self {
        Self { problem: Problem::from(error.into()), code, locator: Some(parameter.into()) }
    }

    /// For a tile that is not in its grid.
    pub(super) fn not_found(mut self) -> Self {
        self.problem.status = 404;
        self
    }

    /// For a key-value request. Its URL exists whatever it asks for, so nothing is a 404.
    pub(super) fn in_query(mut self) -> Self {
        if self.problem.status < 500 {
            self.problem.status = 400;
        }
        self
    }

    /// The report of OWS Common 1.1, which WMTS uses.
    pub(super) fn ows(self) -> Response {
        const OWS: &str = "http://www.opengis.net/ows/1.1";
        let exception = element("Exception")
            .with("exceptionCode", self.code)
            .with_some("locator", self.locator.as_deref())
            .child(leaf("ExceptionText", &self.problem.detail));
        let report = element("ExceptionReport")
            .with("xmlns", OWS)
            .with("xmlns:xsi", XSI)
            .with(
                "xsi:schemaLocation",
                format!("{OWS} http://schemas.opengis.net/ows/1.1.0/owsExceptionReport.xsd"),
            )
            .with("version", "1.0.0")
            .child(exception);
        self.problem.reply_with("application/xml", report.xml(None))
    }

    /// The report of WMS 1.1.1.
    pub(super) fn wms_1_1(self) -> Response {
        let exception = leaf("ServiceException", &self.problem.detail).with("code", self.code);
        let report = element("ServiceExceptionReport").with("version", "1.1.1").child(exception);
        let dtd = "http://schemas.opengis.net/wms/1.1.1/exception_1_1_1.dtd";
        self.problem.reply_with("application/vnd.ogc.se_xml", report.xml(Some(dtd)))
    }

    /// The report of WMS 1.3.0.
    pub(super) fn wms_1_3(self) -> Response {
        const OGC: &str = "http://www.opengis.net/ogc";
        let exception = leaf("ServiceException", &self.problem.detail)
            .with("code", self.code)
            .with_some("locator", self.locator.as_deref());
        let report = element("ServiceExceptionReport")
            .with("xmlns", OGC)
            .with("xmlns:xsi", XSI)
            .with(
                "xsi:schemaLocation",
                format!("{OGC} http://schemas.opengis.net/wms/1.3.0/exceptions_1_3_0.xsd"),
            )
            .with("version", "1.3.0")
            .child(exception);
        self.problem.reply_with("text/xml", report.xml(None))
    }
}

/// Lays an error at a parameter's door.
pub(super) trait Blame<T> {
    fn blame(self, code: &'static str, parameter: &'static str) -> Result<T, Exception>;
}

impl<T, E: Into<Error>> Blame<T> for Result<T, E> {
    fn blame(self, code: &'static str, parameter: &'static str) -> Result<T, Exception> {
        self.map_err(|error| Exception::new(code, parameter, error))
    }
}

/// A parameter that must have a value, and be `expected`.
pub(super) fn required<T: FromStr>(
    query: &Query,
    name: &'static str,
    expected: &str,
) -> Result<T, Exception> {
    if query.text(name).is_none_or(str::is_empty) {
        return Err(Exception::new("MissingParameterValue", name, missing(name, expected)));
    }
    query.required(name, expected).blame(INVALID, name)
}

/// Checks that a parameter has its one right value, if it is there.
pub(super) fn fixed(query: &Query, name: &'static str, value: &str) -> Result<(), Exception> {
    let wrong = query.text(name).filter(|text| !text.eq_ignore_ascii_case(value));
    wrong.map_or(Ok(()), |text| Err(Exception::new(INVALID, name, Error::invalid(name, text, value))))
}

/// A pixel's column or row among `count`. Any other number is an exception with `code`.
pub(super) fn index(
    query: &Query,
    name: &'static str,
    count: u32,
    code: &'static str,
) -> Result<u32, Exception> {
    let expected = format!("a whole number from 0 to {}", count - 1);
    let number: i64 = required(query, name, &expected)?;
    let index = u32::try_from(number).ok().filter(|index| *index < count);
    index.ok_or_else(|| Exception::new(code, name, Error::invalid(name, &number.to_string(), expected)))
}
