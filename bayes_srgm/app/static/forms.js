// Sends the forms and the buttons to the server, and keeps the forms readable.
const TYPING_PAUSE = 300;  // milliseconds
const byId = (id) => document.getElementById(id);
const all = (selector, scope = document) => [...scope.querySelectorAll(selector)];
const connected = new Promise((resolve) => $(document).one("shiny:sessioninitialized", resolve));

function values(form) {
  const data = new FormData(form);
  return Object.fromEntries([...data.keys()].map((name) => [name, data.getAll(name)]));
}

// The forms go first, so that the server acts on what the user sees.
async function send(name, value) {
  await connected;
  $("form.live").trigger("change.live");
  Shiny.setInputValue(name, value, { priority: "event" });
}

// A live form is one input, sent whenever its user pauses.
class LiveForm extends Shiny.InputBinding {
  find(scope) {
    $(scope).find("input, select, textarea").attr("data-shiny-no-bind-input", "");  // or Shiny would send each one too
    return $(scope).find("form.live");
  }
  getValue(form) { return values(form); }
  subscribe(form, changed) { $(form).on("input.live", () => changed(true)).on("change.live", () => changed(false)); }
  unsubscribe(form) { $(form).off(".live"); }
  getRatePolicy() { return { policy: "debounce", delay: TYPING_PAUSE }; }
}
Shiny.inputBindings.register(new LiveForm(), "srgm.form", 1);

// In a list of rows, All is ticked exactly when no value is.
function tickAll(box) {
  const list = box.closest(".list");
  const every = list?.querySelector(".all");
  if (!every) return;
  if (box === every) all("[name]", list).forEach((other) => { other.checked = false; });
  every.checked = !list.querySelector("[name]:checked");
}

function inForce(control) {
  const label = control.closest("label").querySelector("span").textContent;
  const group = control.closest(".list, .pair")?.querySelector("legend").textContent;
  if (control.type === "checkbox") return control.checked && [group, label].filter(Boolean).join(": ");
  const value = control.selectedOptions ? control.selectedOptions[0].text : control.value;
  return control.value.trim() && `${[group, label].filter(Boolean).join(", ")}: ${value}`;
}

function summarise() {
  for (const fold of all("details.options")) {
    const stated = all("[data-in-force]", fold).map((note) => note.textContent);
    const chosen = all("[name]", fold).map(inForce).filter(Boolean);
    fold.querySelector(".in-force").textContent = [...stated, ...chosen].join("; ");
  }
}

document.addEventListener("input", (event) => {
  if (event.target.type === "checkbox") tickAll(event.target);
  summarise();
});

document.addEventListener("click", (event) => {
  // The second click of a double click would land on whatever has taken the button's place.
  if (event.detail > 1 && event.target.closest("button")) return event.preventDefault();
  const button = event.target.closest("[data-send]");
  if (button) send(button.dataset.send, { [button.name]: [button.value] });
});

document.addEventListener("submit", (event) => {
  event.preventDefault();
  const form = event.target;
  if (form.id === "method") send("analyze", values(form));
  if (!form.matches(".settle")) return;
  send("settle", values(form));
  byId("reading").focus({ preventScroll: true });  // the form is about to go, and no key does any harm here
});
