// Draws a page from its state. Text only ever becomes text nodes, so nobody's words can turn into markup.
// Elements are changed in place, so a live update never takes away the focus or what is being typed.

const SVG = "http://www.w3.org/2000/svg";
const PROPERTIES = ["value", "checked"];
let draw = () => {};
let isDue = false;

/** `tag` may end in classes: "p.soft.small". `key` ties an element to a list item; `mount` runs once. */
export function h(tag, props, ...children) {
  if (props === null || typeof props !== "object" || Array.isArray(props) || props.isNode) {
    return h(tag, {}, props, ...children);
  }
  const [name, ...classes] = tag.split(".");
  const classList = [...classes, props.class].filter(Boolean).join(" ");
  return { isNode: true, name, props: { ...props, class: classList || null }, children };
}

export function start(root, view) {
  draw = () => {
    const around = [];
    for (let each = document.activeElement; each && each !== root; each = each.parentElement)
      around.push(each);
    patchChildren(root, [view()]);
    keepPlace(around);
  };
  redraw();
}

/** When the control that had the focus is gone, the keyboard goes on from where it stood. */
function keepPlace(around) {
  const place = around.find((each) => each.isConnected);
  if (!place || place === around[0] || document.activeElement !== document.body) return;
  if (place.tabIndex < 0) place.tabIndex = -1;
  place.focus({ preventScroll: true });
}

export function redraw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => {
    isDue = false;
    draw();
  });
}

function identify(children, prefix = "") {
  return children.flatMap((child, index) => {
    if (Array.isArray(child)) return identify(child, `${prefix}${index}/`);
    if (child === null || child === undefined || child === false || child === "") return [];
    const key = child.props?.key;
    return [[`${prefix}${key === undefined ? index : `=${key}`} ${child.name}`, child]];
  });
}

function patchChildren(parent, children) {
  const wanted = new Map(identify(children));
  const drawn = (parent.drawn ??= new Map());
  for (const [id, node] of drawn) {
    if (!wanted.has(id)) {
      drawn.delete(id);
      node.remove();
    }
  }
  let next = parent.firstChild;
  for (const [id, child] of wanted) {
    const isNew = !drawn.has(id);
    if (isNew) drawn.set(id, create(child, parent));
    const node = drawn.get(id);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
    if (child.isNode) patch(node, child);
    else if (node.data !== String(child)) node.data = child;
    if (isNew) child.props?.mount?.(node);
  }
}

function create(child, parent) {
  if (!child.isNode) return document.createTextNode("");
  const isSvg = child.name === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, child.name) : document.createElement(child.name);
}

function patch(element, { props, children }) {
  const before = element.props ?? {};
  element.props = props;
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (name === "key" || name === "mount" || PROPERTIES.includes(name) || value === before[name]) continue;
    if (name.startsWith("on")) element[name] = value && ((event) => void (value(event), redraw()));
    else if (name === "style") Object.assign(element.style, value);
    else if (value === null || value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  patchChildren(element, children);
  // After the children, because a select needs its options first.
  for (const name of PROPERTIES) {
    if (name in props && element[name] !== props[name]) element[name] = props[name];
  }
}
