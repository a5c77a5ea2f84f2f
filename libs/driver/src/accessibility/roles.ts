/** ARIA's roles, each with the numbers of AT-SPI's roles that it covers. AT-SPI's names differ between toolkits. */
const NUMBERS = {
  alert: [2, 101, 102],
  button: [43, 62, 129],
  cell: [56],
  checkbox: [7],
  columnheader: [10, 57],
  combobox: [11],
  dialog: [9, 16, 19, 22],
  document: [82, 92, 93, 94, 95, 96],
  form: [87],
  group: [99],
  heading: [83],
  img: [26, 27],
  label: [29, 81, 116],
  link: [88],
  list: [31],
  listbox: [98],
  listitem: [32],
  menu: [33, 41],
  menubar: [34],
  menuitem: [35],
  menuitemcheckbox: [8],
  menuitemradio: [45],
  meter: [103],
  paragraph: [73],
  progressbar: [42],
  radio: [44],
  row: [90],
  rowheader: [47, 58],
  scrollbar: [48],
  separator: [50],
  slider: [15, 51],
  spinbutton: [52],
  status: [54],
  switch: [130],
  tab: [37],
  table: [55],
  tablist: [38],
  terminal: [60],
  textbox: [40, 61, 79],
  toolbar: [63],
  tooltip: [64],
  tree: [65],
  treegrid: [66],
  treeitem: [91],
  window: [23, 69],
};

export type Role = keyof typeof NUMBERS;
export const ROLES = Object.keys(NUMBERS) as Role[];

export const ATSPI_ROLE = { menu: 33, menuBar: 34, password: 40, popupMenu: 41 } as const;

const BY_NUMBER = new Map(ROLES.flatMap((role) => NUMBERS[role].map((number) => [number, role] as const)));

/** Undefined for a widget that only lays others out. */
export function ariaRole(role: number, parentRole: number | undefined): Role | undefined {
  // In GTK 3 and Firefox, an item that opens a submenu has the role of a menu.
  const opensMenu =
    role === ATSPI_ROLE.menu && (parentRole === ATSPI_ROLE.menuBar || parentRole === ATSPI_ROLE.menu);
  return opensMenu ? 'menuitem' : BY_NUMBER.get(role);
}

/** The roles whose name may come from the text inside them. */
export const NAMED_BY_CONTENT =
  /^(button|cell|checkbox|heading|link|listitem|menuitem.*|radio|row|switch|tab|treeitem)$/;
