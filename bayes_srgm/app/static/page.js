// Shows the state of the server's work, and keeps the user's place when a part of the page is drawn again.
let fieldError = null;
let arriving = false;  // whether the next answer is one that Analyze was pressed for

// The page has its own signs of work.
delete document.documentElement.dataset.shinyBusySpinners;
delete document.documentElement.dataset.shinyBusyPulse;

function showFieldError() {
  all(".at-field").forEach((note) => note.remove());
  all("[aria-invalid]").forEach((control) => control.removeAttribute("aria-invalid"));
  const place = fieldError?.option && all("[data-option]").find((each) => each.dataset.option === fieldError.option);
  if (!place || !fieldError.message) return;
  const note = Object.assign(document.createElement("p"), { className: "at-field", textContent: fieldError.message });
  if (place.matches("label")) {
    place.control.setAttribute("aria-invalid", "true");
    place.append(note);
  } else {
    place.before(note);
  }
  place.closest("details")?.setAttribute("open", "");
}

Shiny.addCustomMessageHandler("status", ({ classes, step, error }) => {
  if (!classes.fitting && document.activeElement === byId("cancel")) byId("analyze")?.focus();
  for (const [name, holds] of Object.entries(classes)) document.body.classList.toggle(name, holds);
  if (byId("step").textContent !== step) byId("step").textContent = step;
  if (JSON.stringify(error) !== JSON.stringify(fieldError)) {
    fieldError = error;
    showFieldError();
  }
});

document.addEventListener("click", (event) => {
  if (!event.target.closest("#analyze, [data-send=use_model]")) return;
  arriving = true;
  if (document.body.matches(".analyzed")) byId("result").scrollIntoView();
});

const foldKey = (fold) => fold.id || fold.querySelector("summary").textContent;
const controlKey = (control) => [control.name, control.type === "checkbox" || control.type === "button" ? control.value : "",
  control.closest("label")?.querySelector("span")?.textContent].join();

// Gives a function that puts back the open folds and the focus of this part.
function remember(part) {
  const open = all("details[open]", part).map(foldKey);
  const focused = part.contains(document.activeElement) && controlKey(document.activeElement);
  return () => {
    all("details", part).forEach((fold) => { fold.open = open.includes(foldKey(fold)); });
    if (focused && document.activeElement === document.body) {
      all("[name]", part).find((control) => controlKey(control) === focused)?.focus({ preventScroll: true });
    }
  };
}

function drawn(part) {
  summarise();
  showFieldError();
  if (part.id === "answer" && part.firstElementChild && arriving) {
    arriving = false;
    (document.querySelector("#method .at-field") ? byId("method") : byId("result")).scrollIntoView();
  }
}

document.addEventListener("DOMContentLoaded", () => {
  byId("reload").onclick = () => location.reload();
  for (const part of all(".shiny-html-output")) {
    let restore = () => {};
    $(part).on("shiny:value", () => { restore = remember(part); });
    new MutationObserver(() => { restore(); drawn(part); }).observe(part, { childList: true });
  }
});

// Without its server the page is plainly dead: no old verdict stays, and nothing can be typed.
$(document).on("shiny:disconnected", () => {
  document.body.className = "dead";
  document.querySelector("main").inert = true;
  byId("dead").hidden = false;
});
// A page that the browser kept for Back has lost its session.
addEventListener("pagehide", () => Shiny.shinyapp?.$socket?.close());
addEventListener("pageshow", (event) => event.persisted && location.reload());
