// The import's form is sent again at every change, so a definition's file waits in a hidden field.

// The server refuses a longer definition, and needs no more than this to see that it is one.
const MOST_BYTES = 100_000;

function takeFile(event) {
  if (event.target.id !== "definition-file") return;
  event.stopPropagation();
  const { files, form } = event.target;
  if (files.length === 0) return;
  const reader = new FileReader();
  reader.onload = () => {
    form.elements.definition.value = reader.result.split("base64,")[1] ?? "";
    form.elements.definition_name.value = files[0].name;
    form.dispatchEvent(new Event("change"));
  };
  reader.readAsDataURL(files[0].slice(0, MOST_BYTES));
}

document.addEventListener("change", takeFile, { capture: true });
