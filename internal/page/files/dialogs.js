// The questions that the page asks. None is modal, since Stop must stay within reach.
import { element, setText } from "./dom.js";

const SHORTEST_LOOK_MS = 400; // so that a double click cannot answer

export function ask(question, answer, confirmed) {
  const asked = performance.now();
  setText(element("question"), question);
  setText(element("yes"), answer);
  element("no").onclick = cancel;
  element("yes").onclick = () => {
    if (performance.now() - asked < SHORTEST_LOOK_MS) return;
    cancel();
    confirmed();
  };
  element("confirm").hidden = false;
  element("no").focus();
}

export function cancel() {
  element("confirm").hidden = true;
}

// The token lasts as long as the tab. A browser may refuse to store it.
function remember(token) {
  try {
    if (token) sessionStorage.setItem("token", token);
    return sessionStorage.getItem("token") ?? "";
  } catch {
    return token ?? "";
  }
}

export const storedToken = () => remember();

export function askForToken(wasWrong, given) {
  const field = element("token");
  const submit = () => {
    const token = field.value.trim();
    remember(token);
    field.value = "";
    element("login").hidden = true;
    given(token);
  };
  setText(element("login-text"), `${wasWrong ? "That token is wrong. " : ""}Enter the secret from the robot's token_file.`);
  element("connect").onclick = submit;
  field.onkeydown = ({ key }) => {
    if (key === "Enter") submit();
  };
  element("login").hidden = false;
  field.focus();
}
