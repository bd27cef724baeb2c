/* A dataset has one licence, from the installation's list. Publishing it under another cannot be undone. */
import { standardLicence } from '../../record/licences.ts';
import { sharedLicence } from '../file-terms.ts';
import { needsAmong } from '../needs.ts';
import type { Endpoint, OutgoingItem } from '../platform.ts';
import type { OfferedLicence } from './native-api.ts';

type Installation = Endpoint<{ readonly publish: boolean; readonly license?: string }>;

/** With no terms of use beside it, this leaves a dataset without a licence, and Dataverse will not publish it so. */
const NO_LICENCE = 'Custom Dataset Terms';
/** All that Dataverse knew before it had a list. */
const EARLY = { licences: [{ name: 'CC0', uri: 'CC0-1.0', active: true }], none: 'NONE' };

function listOf({ service }: Installation): readonly OfferedLicence[] | undefined {
  return (service as { licences?: OfferedLicence[] }).licences;
}

function offeredAs(licence: string | undefined, to: Installation): string | undefined {
  const isNamed = ({ name, uri }: OfferedLicence): boolean =>
    [name, uri].some((text) => standardLicence(text).toLowerCase() === standardLicence(licence ?? '').toLowerCase());
  return licence ? (listOf(to) ?? EARLY.licences).find(isNamed)?.name : undefined;
}

function choices(to: Installation): string {
  return (listOf(to) ?? EARLY.licences).map(({ name }) => name).join(', ');
}

/** The owner's licence, or else the target's option; `''` if there is neither, and undefined if the files differ. */
export function chosenLicence(outgoing: OutgoingItem, option = ''): string | undefined {
  const licence = sharedLicence(outgoing, option);
  return licence === standardLicence(option) ? option : licence;
}

/** What to call the item's licence there. */
export function licenceName(outgoing: OutgoingItem, to: Installation): string {
  return offeredAs(chosenLicence(outgoing, to.options.license), to) ?? (listOf(to) ? NO_LICENCE : EARLY.none);
}

export function licenceNeeds(outgoing: OutgoingItem, to: Installation): string[] {
  const licence = chosenLicence(outgoing, to.options.license);
  return needsAmong(
    licence === undefined && 'Dataverse puts all files under one licence: give them all the same one.',
    licence === '' && to.options.publish && `Dataverse needs a licence: choose one of ${choices(to)}.`,
    licence && !offeredAs(licence, to) && `This Dataverse does not offer "${licence}": choose one of ${choices(to)}.`,
  );
}

export function testLicenceOption(to: Installation): { problems: string[]; advice: string[] } {
  const { license, publish } = to.options;
  return {
    problems: needsAmong(license && !offeredAs(license, to) && `The option "license" must be one of ${choices(to)}.`),
    advice: needsAmong(publish && !license && 'An item that states no licence is held until its owner chooses one.'),
  };
}
