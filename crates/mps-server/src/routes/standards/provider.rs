//! What WMS and WMTS say of a service and of who runs it.

use mps_engine::Contact;

use crate::routes::markup::{Element, element, leaf};
use crate::service::Identification;

/// An element with some text, unless that is empty.
fn given(name: &'static str, text: &str) -> Option<Element> {
    (!text.is_empty()).then(|| leaf(name, text))
}

impl Identification {
    /// WMS's `ContactInformation`.
    pub(super) fn for_wms(&self) -> Option<Element> {
        let Contact { name, organization, email, phone, .. } = self.contact.as_ref()?;
        // The schema needs both of these, or neither.
        let person = element("ContactPersonPrimary")
            .child(leaf("ContactPerson", name))
            .child(leaf("ContactOrganization", organization));
        let parts = [
            Some(person).filter(|_| !name.is_empty() || !organization.is_empty()),
            given("ContactVoiceTelephone", phone),
            given("ContactElectronicMailAddress", email),
        ];
        Some(element("ContactInformation").children(parts.into_iter().flatten()))
    }

    /// WMTS's `ServiceProvider`.
    pub(super) fn for_wmts(&self) -> Option<Element> {
        let Contact { name, organization, email, phone, .. } = self.contact.as_ref()?;
        let phone = given("ows:Voice", phone).map(|voice| element("ows:Phone").child(voice));
        let address =
            given("ows:ElectronicMailAddress", email).map(|mail| element("ows:Address").child(mail));
        let contact = element("ows:ServiceContact")
            .children(given("ows:IndividualName", name))
            .child(element("ows:ContactInfo").children(phone).children(address));
        let provider = if organization.is_empty() { name } else { organization };
        Some(element("ows:ServiceProvider").child(leaf("ows:ProviderName", provider)).child(contact))
    }
}
