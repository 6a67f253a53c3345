// This draws the API's reference page. The validator is off, so no other host is contacted.

window.SwaggerUIBundle({
  url: "/openapi.json",
  dom_id: "#reference",
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
});
